"""One posterior for each class, over models and parameters, borrowing from the other classes.

It is a hierarchical Bayesian model with model averaging. In the order in which they run:

- ``families`` finds what related classes are measured against, and ``calendar`` their shared times.
- ``candidates`` lists the models that a class weighs, with their priors and likelihoods.
- ``evidence`` sums up each class's log by Laplace approximations.
- ``hierarchy`` learns how alike the classes are, by empirical Bayes.
- ``posterior`` draws from the result, by importance sampling.

``normal`` has the algebra of normal distributions that they share.
"""

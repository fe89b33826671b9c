"""The factor in calendar time that assets share: weather, production and reporting habits.

``prior`` states its one model. ``age_period`` tells it from ageing, so that the likelihoods can
allow for it, and ``posterior`` says where it stands today and where it may go.
"""

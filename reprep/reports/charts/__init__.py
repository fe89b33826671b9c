"""The charts of a stored run, as Plotly figures.

Start at ``chart``; ``selection`` lists those of the plant and of a class.
"""

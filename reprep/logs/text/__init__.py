"""The free text of a log's orders: its commonest phrases, and the rows that it casts doubt on.

Takes the rows that count as failures, and gives phrases and warnings. It changes no event. Start at
``review``.
"""

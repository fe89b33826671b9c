"""What people read: the page, its charts and the work list.

All are drawn from a stored run alone. Start at ``stored_run``, then ``page.html``.
"""

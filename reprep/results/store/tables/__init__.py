"""Each stored table's columns, with their types and meanings, by topic.

``declaration`` has the means to declare one, and ``store.schemas`` lists them all. The meanings are
the manual's reference: after changing one, run ``make reference``.
"""

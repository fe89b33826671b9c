"""Every setting, validated.

Takes a TOML file or a mapping, and gives a frozen ``Config``. Start at ``config``; ``loading``
reads the file, and ``base`` words the errors. The docstring under each key is its entry in the
manual: after changing one, run ``make reference``.
"""

"""Numbers that every part must agree on."""

YEAR = 365.25  # days
Z90 = 1.6448536269514722  # standard deviations on each side of a normal 90% interval
FAR_OFF_YEARS = 20  # nobody works to a date beyond this, so advice says so in words

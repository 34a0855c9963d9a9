"""Text that is no recording."""

NOTES = """\
Meeting notes

We agreed to move the pumps to the north hall before the winter.
The three quotes for the work were:
1200
1350
900
Dana will ask the cheapest firm when it can start.
"""

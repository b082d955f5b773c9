"""A reader that follows format.md and nothing else, to show that the document is complete.

It favours plainness over speed.
"""

"""Exceptions that the native module cannot define."""


class NoSuchKeyError(KeyError, TypeError):
    """For a null or a float. Callers catch it as a wrong type, and pandas as an absent key."""

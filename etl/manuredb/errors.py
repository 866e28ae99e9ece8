"""Errors whose message is written for the user: the place, the cause and the cure."""


class ManureDBError(Exception):
    """The input or the call cannot be used. The database is left as it was."""


class CellError(ManureDBError):
    """One piece of text cannot be read. During a load it becomes a finding."""


class UnitError(CellError):
    """A unit is unknown, incomplete or has two readings."""


class DatabaseError(ManureDBError):
    """The database cannot be opened, queried or written."""

"""Say why the database cannot be used. The driver's own words may name hosts and users."""

from workers.errors import MisconfiguredError, UnavailableError

NOT_UTF8 = (
    "The history's database has an encoding that cannot hold every text. Move it to one that was "
    "created with ENCODING UTF8."
)
# Each meaning of a fault that waiting does not cure, with its signs: SQLSTATE codes, and words of
# the errors that have none, which are SQLite's and those from connecting. The first counts.
_LASTING = {
    "The history's database is read-only, as a standby is. Let database_url lead to a server or "
    "a file that takes writes.": ("25006", "session is read-only", "readonly database"),
    "The history's database lacks a table or a column. Restore it from a backup, or start one API "
    "on an empty database with --replace-database.": (
        *("42P01", "42703", "no such table", "no such column", "has no column"),
    ),
    "The user in database_url lacks a right. It must be able to create tables and to change "
    "them, as the database's owner can.": ("42501", "permission denied for"),
    "The history's database has no schema in which its user may create tables.": ("3F000",),
    NOT_UTF8: ("22P05",),
    "The history's database refuses the service's user or password.": (
        *("authentication failed", "no password supplied", "pg_hba.conf", 'FATAL:  role "'),
    ),
    "TLS with the history's database fails. Check sslmode and sslrootcert in database_url.": (
        *("certificate verify failed", "certificate file", "match host name", "not support SSL"),
    ),
    "The server in database_url has no database of the name that it gives.": (
        *('" does not exist', "no such database"),
    ),
    "An option in database_url has a value that cannot work.": (
        *("bad value for", "invalid integer value", 'value: "', "unsupported startup parameter"),
    ),
    "The pooler in database_url must be in transaction or session mode.": ("statement pooling",),
    "The history's SQLite file cannot be opened. Check its folder and its permissions.": (
        "unable to open database file",
    ),
    "The history's SQLite file is damaged, or is no database. Restore a backup.": (
        *("file is not a database", "disk image is malformed"),
    ),
}


def explain(error: BaseException) -> UnavailableError:
    """For a driver's error. One that lasts until somebody acts is a `MisconfiguredError`."""
    text = str(error)
    if "disk is full" in text or "No space left" in text:
        return UnavailableError("The disk is full under the history's database.")
    state = getattr(error, "sqlstate", None)
    for meaning, signs in _LASTING.items():
        # Words count only without a code, or a value that an error quotes could pass for them.
        if state in signs or (not state and any(s in text for s in signs if not s[0].isdigit())):
            return MisconfiguredError(meaning)
    return UnavailableError("The history's database is unavailable.")

"""What a daemon needs of each of its sessions, whatever the server's own settings are or become."""

from typing import Any

import psycopg

from hindtrack_server.errors import StorageError

Connection = psycopg.Connection[Any]

_SETTINGS = """
SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
    -- An ack promises that the scan is on the disks of the primary and of any synchronous standby.
    ('synchronous_commit',
        CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END),
    -- A commit that waits for a lost standby keeps its locks, and every retry would queue behind it for good.
    ('lock_timeout', '3s'),
    ('idle_in_transaction_session_timeout', '60s'),
    ('idle_session_timeout', '0'), -- from PostgreSQL 14
    ('client_min_messages', 'warning'),
    ('default_transaction_isolation', 'read committed'),
    -- A plan made while a table was small would go on reading all of it as old rows pile up in a backup.
    ('enable_seqscan', 'off'),
    ('jit', 'off')
) AS ours (name, wanted) USING (name)"""
_POOLER_ROUNDS = 8  # a busy pooler may keep to the same servers for a few by chance


def configure(connection: Connection) -> None:
    connection.execute(_SETTINGS)


def check_kept(one: Connection, other: Connection) -> None:
    """Each connection must have a server process to itself, or its settings would not hold."""

    def process(connection: Connection) -> Any:
        return connection.execute("SELECT pg_backend_pid()", prepare=False).fetchone()

    first = process(one)
    if not all(process(one) == first != process(other) for _ in range(_POOLER_ROUNDS)):
        raise StorageError(
            "The database's address is that of a pooler in transaction or statement mode, where a session's "
            "settings do not hold. Connect to PostgreSQL itself, or give PgBouncer pool_mode = session."
        )


def awaits_standby(connection: Connection) -> bool:
    """Whether some commit does. PostgreSQL shows that of the user's own sessions, at least."""
    return bool(connection.execute("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'").fetchall())


def most_sessions(connection: Connection) -> int:
    """That the server, the database and the user may have."""
    ((most,),) = connection.execute(
        "SELECT least(nullif(rolconnlimit, -1), nullif(datconnlimit, -1),"
        " current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int)"
        " FROM pg_roles, pg_database WHERE rolname = session_user AND datname = current_database()"
    )
    return int(most)

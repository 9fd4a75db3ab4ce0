"""The job store's format."""

# Step i takes a store from version i to i + 1. Add steps; never change a released one.
MIGRATIONS = (
    (
        """CREATE TABLE jobs (
            id TEXT PRIMARY KEY,
            owner TEXT NOT NULL,
            idempotency_key TEXT,
            fingerprint TEXT NOT NULL,
            operation TEXT NOT NULL,
            status TEXT NOT NULL DEFAULT 'queued',
            progress REAL NOT NULL DEFAULT 0,
            attempts INTEGER NOT NULL DEFAULT 0,
            runner TEXT,
            created_at REAL NOT NULL,
            finished_at REAL,
            UNIQUE (owner, idempotency_key)
        )""",
        "CREATE INDEX jobs_by_status ON jobs (status, created_at)",
        # Apart from the job's row, so that noting progress does not rewrite megabytes.
        """CREATE TABLE documents (
            job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
            role TEXT NOT NULL,
            json TEXT NOT NULL,
            PRIMARY KEY (job, role)
        )""",
    ),
    (
        # What unfinished jobs have computed. The document `signature` says what computed it.
        """CREATE TABLE progress (
            job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
            step TEXT NOT NULL,
            first INTEGER NOT NULL,
            n_tasks INTEGER NOT NULL,
            payload BLOB NOT NULL,
            PRIMARY KEY (job, step, first)
        )""",
    ),
)
SCHEMA_VERSION = len(MIGRATIONS)

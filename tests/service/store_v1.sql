-- A job store as version 1 writes it. Never edit this file: every later release must open it.
PRAGMA user_version = 1;
CREATE TABLE jobs (
    id TEXT PRIMARY KEY, owner TEXT NOT NULL, idempotency_key TEXT, fingerprint TEXT NOT NULL,
    operation TEXT NOT NULL, status TEXT NOT NULL DEFAULT 'queued',
    progress REAL NOT NULL DEFAULT 0, attempts INTEGER NOT NULL DEFAULT 0, runner TEXT,
    created_at REAL NOT NULL, finished_at REAL, UNIQUE (owner, idempotency_key)
);
CREATE INDEX jobs_by_status ON jobs (status, created_at);
CREATE TABLE documents (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE, role TEXT NOT NULL,
    json TEXT NOT NULL, PRIMARY KEY (job, role)
);
INSERT INTO jobs VALUES
    ('done', '', 'key', 'a', 'p-values', 'succeeded', 1, 1, 'gone', 1790000000, 1790000001),
    ('orphan', '', NULL, 'b', 'p-values', 'running', 0.5, 1, 'gone', 1790000002, NULL);
INSERT INTO documents VALUES
    ('done', 'request', '{"design":{"kind":"complete","n_units":24},"statistic":"kuiper","value":0.3}'),
    ('done', 'result', '{"p_value":0.25}'),
    ('orphan', 'request', '{"design":{"kind":"complete","n_units":24},"statistic":"anderson_darling","value":1}');

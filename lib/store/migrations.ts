// The schema of each format of the store.

/**
 * Each entry takes the store from the version of its index to the next. Never edit one that has been released: add
 * another. Columns that hold JSON are part of the format too.
 */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE batches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    repo TEXT NOT NULL,
    remote TEXT,
    github TEXT,
    env TEXT NOT NULL,
    socket TEXT NOT NULL,
    profile TEXT NOT NULL,
    flags TEXT NOT NULL,
    settings TEXT NOT NULL,
    notify TEXT,
    is_supervised INTEGER NOT NULL,
    wants_issues INTEGER NOT NULL,
    cleans_up INTEGER NOT NULL
  );

  CREATE TABLE workers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uid TEXT NOT NULL,
    batch_id INTEGER NOT NULL REFERENCES batches,
    repo TEXT NOT NULL,
    key TEXT NOT NULL,
    name TEXT NOT NULL,
    task TEXT,
    prompt TEXT NOT NULL,
    description TEXT NOT NULL,
    branch TEXT NOT NULL,
    first_branch TEXT,
    dir TEXT NOT NULL,
    issue INTEGER,
    metadata TEXT NOT NULL,
    stage TEXT NOT NULL,
    status TEXT NOT NULL,
    reason TEXT NOT NULL,
    outlook TEXT NOT NULL,
    is_held INTEGER NOT NULL,
    memory TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    started_at INTEGER,
    base TEXT,
    launch TEXT,
    conversation TEXT,
    work TEXT,
    last_words TEXT,
    idle_since INTEGER
  );
  CREATE UNIQUE INDEX workers_by_name ON workers (name) WHERE stage != 'cleaned';
  CREATE UNIQUE INDEX workers_by_task ON workers (repo, key) WHERE stage != 'cleaned';
  CREATE UNIQUE INDEX workers_by_uid ON workers (uid);
  CREATE INDEX workers_by_stage ON workers (stage, outlook);
  CREATE INDEX workers_by_batch ON workers (batch_id, stage);

  CREATE TABLE sightings (
    id INTEGER PRIMARY KEY REFERENCES workers ON DELETE CASCADE,
    at INTEGER NOT NULL,
    error TEXT,
    pr TEXT
  );

  CREATE TABLE watches (
    id TEXT PRIMARY KEY,
    name TEXT,
    terms TEXT NOT NULL,
    address TEXT NOT NULL,
    added_by TEXT,
    created_at INTEGER NOT NULL,
    stage TEXT NOT NULL,
    armed_at INTEGER NOT NULL,
    run TEXT,
    start_at INTEGER,
    deadline INTEGER,
    expires_at INTEGER,
    haste REAL NOT NULL,
    losses INTEGER NOT NULL,
    last_started_at INTEGER,
    last_finished_at INTEGER,
    last_event_at INTEGER,
    last_error TEXT,
    last_exit_code INTEGER,
    env TEXT NOT NULL,
    cursor BLOB
  );

  CREATE TABLE messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    destination TEXT NOT NULL,
    address TEXT NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL,
    worker_id INTEGER,
    watch_id TEXT,
    state TEXT NOT NULL,
    attempt TEXT,
    tries INTEGER NOT NULL,
    obstacle TEXT,
    created_at INTEGER NOT NULL,
    retry_at INTEGER,
    expires_at INTEGER,
    ended_at INTEGER
  );
  CREATE INDEX messages_by_state ON messages (state, destination);
  CREATE INDEX messages_by_destination ON messages (destination, state);
  CREATE INDEX messages_by_worker ON messages (worker_id);
  CREATE INDEX messages_by_watch ON messages (watch_id);

  CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    at INTEGER NOT NULL,
    name TEXT,
    kind TEXT NOT NULL,
    text TEXT NOT NULL
  );
  CREATE INDEX events_by_name ON events (name);

  CREATE TABLE notes (key TEXT PRIMARY KEY, value TEXT NOT NULL);

  -- Environments and the bindings of chats hold tokens. Each goes in the very write that ends the need for it.
  CREATE TRIGGER worker_cleaned AFTER UPDATE OF stage ON workers WHEN new.stage = 'cleaned' BEGIN
    UPDATE batches SET env = '{}', notify = NULL
    WHERE id = new.batch_id AND NOT EXISTS (SELECT 1 FROM workers WHERE batch_id = new.batch_id AND stage != 'cleaned');
  END;
  CREATE TRIGGER worker_dropped AFTER DELETE ON workers BEGIN
    UPDATE batches SET env = '{}', notify = NULL
    WHERE id = old.batch_id AND NOT EXISTS (SELECT 1 FROM workers WHERE batch_id = old.batch_id AND stage != 'cleaned');
  END;
  CREATE TRIGGER message_ended AFTER UPDATE OF state ON messages
  WHEN new.state != 'pending' AND json_type(new.address, '$.binding') = 'object' BEGIN
    UPDATE messages SET address = json_remove(address, '$.binding') WHERE id = new.id;
  END;
  CREATE TRIGGER watch_removed AFTER UPDATE OF stage ON watches
  WHEN new.stage = 'removed' AND json_type(new.address, '$.binding') = 'object' BEGIN
    UPDATE watches SET address = json_remove(address, '$.binding') WHERE id = new.id;
  END;
  `,
  `
  CREATE INDEX workers_by_past_name ON workers (name, id);

  ALTER TABLE batches ADD COLUMN parent_id INTEGER;
  ALTER TABLE batches ADD COLUMN budget TEXT;
  ALTER TABLE batches ADD COLUMN pause TEXT;
  ALTER TABLE batches ADD COLUMN resumed_at INTEGER;
  ALTER TABLE batches ADD COLUMN again INTEGER;
  ALTER TABLE batches ADD COLUMN is_quiet INTEGER;
  ALTER TABLE batches ADD COLUMN summary_to TEXT;

  ALTER TABLE workers ADD COLUMN status_at INTEGER;
  ALTER TABLE workers ADD COLUMN usage TEXT;
  ALTER TABLE workers ADD COLUMN archive TEXT;
  ALTER TABLE workers ADD COLUMN host TEXT;
  ALTER TABLE workers ADD COLUMN site TEXT;
  ALTER TABLE workers ADD COLUMN adopted_pr INTEGER;
  CREATE INDEX workers_by_ending ON workers (batch_id, status_at) WHERE status_at IS NOT NULL;
  CREATE INDEX workers_with_usage ON workers (batch_id) WHERE usage IS NOT NULL;
  CREATE TRIGGER worker_status_changed AFTER UPDATE OF status ON workers WHEN new.status != old.status BEGIN
    UPDATE workers SET status_at = CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER) WHERE id = new.id;
  END;

  -- A cleaned worker whose pull request is still followed needs its batch's environment, to be brought back.
  ALTER TABLE workers ADD COLUMN followed_since INTEGER;
  CREATE INDEX workers_followed ON workers (batch_id) WHERE followed_since IS NOT NULL;
  -- No stage sorts before 'cleaned', and with > the index skips a batch's thousands of those.
  CREATE VIEW batches_in_use AS
    SELECT id FROM batches
    WHERE EXISTS (SELECT 1 FROM workers WHERE batch_id = batches.id AND stage > 'cleaned')
    OR EXISTS (SELECT 1 FROM workers WHERE batch_id = batches.id AND followed_since IS NOT NULL);
  DROP TRIGGER worker_cleaned;
  CREATE TRIGGER worker_cleaned AFTER UPDATE OF stage, followed_since ON workers
  WHEN new.stage = 'cleaned' AND new.followed_since IS NULL BEGIN
    UPDATE batches SET env = '{}', notify = NULL
    WHERE id = new.batch_id AND NOT EXISTS (SELECT 1 FROM batches_in_use WHERE id = new.batch_id);
  END;
  DROP TRIGGER worker_dropped;
  CREATE TRIGGER worker_dropped AFTER DELETE ON workers BEGIN
    UPDATE batches SET env = '{}', notify = NULL
    WHERE id = old.batch_id AND NOT EXISTS (SELECT 1 FROM batches_in_use WHERE id = old.batch_id);
  END;

  CREATE TABLE incidents (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL,
    repo TEXT,
    cause TEXT NOT NULL,
    until TEXT NOT NULL,
    started_at INTEGER NOT NULL,
    ended_at INTEGER
  );
  CREATE UNIQUE INDEX incidents_open ON incidents (key) WHERE ended_at IS NULL;
  `,
];

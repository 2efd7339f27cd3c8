-- A journal as format 1 stores it. It must open in every later release, so never change it.
PRAGMA application_id = 1095194179;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('map','"d741b6491420e2e0753c0dc6ee0c7406fd8e834071de5842323710c33e9d16e4"');
INSERT INTO "settings" VALUES('lanes','[[3, true]]');
CREATE TABLE tasks (id TEXT PRIMARY KEY, ended INTEGER, state TEXT NOT NULL);
INSERT INTO "tasks" VALUES('1.1',NULL,'{"task": {"id": "1.1", "stops": [{"vertex": "E", "dwell": 0.0}], "vehicle": "1", "priority": 0}, "phase": "active", "vehicle": "1", "stops_done": 0, "reason": "", "accepted": 0.0, "started": 0.1, "ended": 0.0, "free_time": 20.0}');
INSERT INTO "tasks" VALUES('1.2',NULL,'{"task": {"id": "1.2", "stops": [{"vertex": "W", "dwell": 0.0}], "vehicle": "1", "priority": 0}, "phase": "queued", "vehicle": "1", "stops_done": 0, "reason": "", "accepted": 0.0, "started": 0.0, "ended": 0.0, "free_time": 0.0}');
INSERT INTO "tasks" VALUES('2.1',1,'{"task": {"id": "2.1", "stops": [{"vertex": "S", "dwell": 0.0}], "vehicle": "2", "priority": 0}, "phase": "done", "vehicle": "2", "stops_done": 1, "reason": "", "accepted": 0.0, "started": 0.1, "ended": 0.2, "free_time": 0.0}');
CREATE TABLE vehicles (id TEXT PRIMARY KEY, state TEXT NOT NULL);
INSERT INTO "vehicles" VALUES('2','{"boot": 1, "epoch": 2, "point": 0, "last_point": 0, "x": 0.0, "y": -10.0, "heading": 0.0, "absent": false, "origin": [0.0, -10.0], "points": [], "recalled": false}');
INSERT INTO "vehicles" VALUES('1','{"boot": 1, "epoch": 2, "point": 7, "last_point": 10, "x": -0.19999999999999887, "y": 0.0, "heading": 0.0, "absent": false, "origin": [-1.25, 0.0], "points": [[0.0, 0.0, 1.0, 1, 0], [1.25, 0.0, 1.0, -1, 1], [2.5, 0.0, 1.0, -1, 1]], "recalled": false}');
CREATE INDEX tasks_by_end ON tasks (ended);
COMMIT;

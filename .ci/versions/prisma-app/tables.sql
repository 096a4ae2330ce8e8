CREATE TYPE "Size" AS ENUM ('L', 'S');
CREATE TABLE "Shop" (id int, region int, name text, PRIMARY KEY (id, region));
CREATE TABLE "Item" (
  id int PRIMARY KEY, name varchar(20), price decimal(8, 2), big bigint, day date, opens time(0),
  size "Size", extra jsonb, labels text[], "shopId" int, region int
);
INSERT INTO "Shop" VALUES (1, 7, 'north'), (2, 7, 'south');
INSERT INTO "Item" VALUES
  (1, 'Tea 50%', 1.5, 9007199254740993, '2024-03-31', '09:30', 'S', '{"a": 1}', '{hot}', 2, 7),
  (2, 'tea 500', 12, 2, '2024-04-01', NULL, 'L', NULL, '{}', NULL, 7),
  (3, 'Milk', 0.99, 3, '1999-12-31', '12:00', 'S', '{"a": 2}', '{hot,cold}', 1, 7);

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA hybrid_store;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE hybrid_store.alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE TABLE hybrid_store.quads (
    s bigint NOT NULL,
    p bigint NOT NULL,
    o bigint NOT NULL,
    g bigint NOT NULL
);

COMMENT ON COLUMN hybrid_store.quads.g IS '0 for the default graph';

CREATE TABLE hybrid_store.state (
    version uuid NOT NULL
);

CREATE TABLE hybrid_store.terms (
    id bigint NOT NULL,
    term text NOT NULL COLLATE pg_catalog."C"
);

COMMENT ON COLUMN hybrid_store.terms.id IS 'Negative for a literal';

COMMENT ON COLUMN hybrid_store.terms.term IS 'As in N-Triples';

INSERT INTO hybrid_store.alembic_version VALUES ('0001');

INSERT INTO hybrid_store.quads VALUES (1, 2, 3, 0);
INSERT INTO hybrid_store.quads VALUES (4, 2, 11, 0);
INSERT INTO hybrid_store.quads VALUES (4, 5, 6, 0);
INSERT INTO hybrid_store.quads VALUES (4, 7, 8, 0);
INSERT INTO hybrid_store.quads VALUES (4, 9, 10, 0);
INSERT INTO hybrid_store.quads VALUES (12, 2, 11, 0);
INSERT INTO hybrid_store.quads VALUES (12, 5, 6, 0);
INSERT INTO hybrid_store.quads VALUES (12, 7, 8, 0);
INSERT INTO hybrid_store.quads VALUES (12, 9, 13, 0);
INSERT INTO hybrid_store.quads VALUES (14, 5, 15, 0);
INSERT INTO hybrid_store.quads VALUES (14, 18, 16, 0);
INSERT INTO hybrid_store.quads VALUES (16, 17, 10, 0);
INSERT INTO hybrid_store.quads VALUES (16, 20, 19, 0);
INSERT INTO hybrid_store.quads VALUES (19, 17, 13, 0);
INSERT INTO hybrid_store.quads VALUES (19, 20, 21, 0);
INSERT INTO hybrid_store.quads VALUES (22, 2, 14, 0);
INSERT INTO hybrid_store.quads VALUES (23, 5, 1, 0);
INSERT INTO hybrid_store.quads VALUES (23, 8, 27, 0);
INSERT INTO hybrid_store.quads VALUES (23, 24, -26, 0);
INSERT INTO hybrid_store.quads VALUES (23, 24, -25, 0);
INSERT INTO hybrid_store.quads VALUES (23, 28, -31, 0);
INSERT INTO hybrid_store.quads VALUES (23, 28, -30, 0);
INSERT INTO hybrid_store.quads VALUES (23, 28, -29, 0);
INSERT INTO hybrid_store.quads VALUES (23, 32, -33, 0);
INSERT INTO hybrid_store.quads VALUES (23, 34, -35, 0);
INSERT INTO hybrid_store.quads VALUES (23, 36, -37, 0);
INSERT INTO hybrid_store.quads VALUES (27, 5, 10, 0);
INSERT INTO hybrid_store.quads VALUES (38, 8, 39, 0);
INSERT INTO hybrid_store.quads VALUES (39, 5, 22, 0);
INSERT INTO hybrid_store.quads VALUES (40, 5, 1, 41);
INSERT INTO hybrid_store.quads VALUES (40, 42, 43, 41);
INSERT INTO hybrid_store.quads VALUES (43, 24, -44, 45);

INSERT INTO hybrid_store.state VALUES ('91ded4e6-f08c-485f-8400-3cd0309dd299');

INSERT INTO hybrid_store.terms VALUES (1, '<http://example.org/Kylix>');
INSERT INTO hybrid_store.terms VALUES (2, '<http://www.w3.org/2000/01/rdf-schema#subClassOf>');
INSERT INTO hybrid_store.terms VALUES (3, '<http://example.org/Cup>');
INSERT INTO hybrid_store.terms VALUES (4, '_:c91fd2ff6ac82d1e522e3e6ad0d3a49b');
INSERT INTO hybrid_store.terms VALUES (5, '<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>');
INSERT INTO hybrid_store.terms VALUES (6, '<http://www.w3.org/2002/07/owl#Restriction>');
INSERT INTO hybrid_store.terms VALUES (7, '<http://www.w3.org/2002/07/owl#onProperty>');
INSERT INTO hybrid_store.terms VALUES (8, '<http://example.org/foundAt>');
INSERT INTO hybrid_store.terms VALUES (9, '<http://www.w3.org/2002/07/owl#someValuesFrom>');
INSERT INTO hybrid_store.terms VALUES (10, '<http://example.org/Grave>');
INSERT INTO hybrid_store.terms VALUES (11, '<http://example.org/Gift>');
INSERT INTO hybrid_store.terms VALUES (12, '_:a20274a93b9c793cf2d45c9b8983c959');
INSERT INTO hybrid_store.terms VALUES (13, '<http://example.org/Shrine>');
INSERT INTO hybrid_store.terms VALUES (14, '_:ea492ca6b4bf135b998e74e3953ce4d7');
INSERT INTO hybrid_store.terms VALUES (15, '<http://www.w3.org/2002/07/owl#Class>');
INSERT INTO hybrid_store.terms VALUES (16, '_:d9a3443ec41acf7f0c33ff2f2ac8f63a');
INSERT INTO hybrid_store.terms VALUES (17, '<http://www.w3.org/1999/02/22-rdf-syntax-ns#first>');
INSERT INTO hybrid_store.terms VALUES (18, '<http://www.w3.org/2002/07/owl#unionOf>');
INSERT INTO hybrid_store.terms VALUES (19, '_:c4978c64ec151c0beddb6ab46ee965e');
INSERT INTO hybrid_store.terms VALUES (20, '<http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>');
INSERT INTO hybrid_store.terms VALUES (21, '<http://www.w3.org/1999/02/22-rdf-syntax-ns#nil>');
INSERT INTO hybrid_store.terms VALUES (22, '<http://example.org/Sacred>');
INSERT INTO hybrid_store.terms VALUES (23, '<http://example.org/v1>');
INSERT INTO hybrid_store.terms VALUES (24, '<http://www.w3.org/2000/01/rdf-schema#label>');
INSERT INTO hybrid_store.terms VALUES (-25, '"κύλιξ"@el');
INSERT INTO hybrid_store.terms VALUES (-26, '"a \"cup\"\n\twith \\ marks"');
INSERT INTO hybrid_store.terms VALUES (27, '_:cc2cda997ccb822324a9ce37ef16623');
INSERT INTO hybrid_store.terms VALUES (28, '<http://example.org/height>');
INSERT INTO hybrid_store.terms VALUES (-29, '"012"^^<http://www.w3.org/2001/XMLSchema#int>');
INSERT INTO hybrid_store.terms VALUES (-30, '"12.50"^^<http://www.w3.org/2001/XMLSchema#decimal>');
INSERT INTO hybrid_store.terms VALUES (-31, '"1e1"^^<http://www.w3.org/2001/XMLSchema#double>');
INSERT INTO hybrid_store.terms VALUES (32, '<http://example.org/whole>');
INSERT INTO hybrid_store.terms VALUES (-33, '"true"^^<http://www.w3.org/2001/XMLSchema#boolean>');
INSERT INTO hybrid_store.terms VALUES (34, '<http://example.org/bought>');
INSERT INTO hybrid_store.terms VALUES (-35, '"1921-07-01"^^<http://www.w3.org/2001/XMLSchema#date>');
INSERT INTO hybrid_store.terms VALUES (36, '<http://example.org/code>');
INSERT INTO hybrid_store.terms VALUES (-37, '"A 1"^^<http://example.org/Code>');
INSERT INTO hybrid_store.terms VALUES (38, '<http://example.org/v2>');
INSERT INTO hybrid_store.terms VALUES (39, '<http://example.org/eleusis>');
INSERT INTO hybrid_store.terms VALUES (40, '<http://example.org/v3>');
INSERT INTO hybrid_store.terms VALUES (41, '<http://example.org/loans>');
INSERT INTO hybrid_store.terms VALUES (42, '<http://example.org/lentBy>');
INSERT INTO hybrid_store.terms VALUES (43, '_:cd5a7a591bb3cf60d3b04dc4b14f31b8');
INSERT INTO hybrid_store.terms VALUES (-44, '"Anonymous"@en-gb');
INSERT INTO hybrid_store.terms VALUES (45, '<http://example.org/people>');

ALTER TABLE ONLY hybrid_store.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY hybrid_store.state
    ADD CONSTRAINT state_pkey PRIMARY KEY (version);

ALTER TABLE ONLY hybrid_store.terms
    ADD CONSTRAINT terms_pkey PRIMARY KEY (id);

CREATE INDEX quads_in_named_graphs ON hybrid_store.quads USING btree (g) WHERE (g > 0);

CREATE INDEX quads_opsg ON hybrid_store.quads USING btree (o, p, s, g);

CREATE INDEX quads_posg ON hybrid_store.quads USING btree (p, o, s, g);

CREATE UNIQUE INDEX quads_spog ON hybrid_store.quads USING btree (s, p, o, g);

CREATE INDEX terms_by_owner ON hybrid_store.terms USING btree ("left"(split_part(term, '#'::text, 1), 500)) WHERE ((id > 0) AND (strpos(term, '#'::text) > 0));

CREATE INDEX terms_by_text ON hybrid_store.terms USING hash (term);


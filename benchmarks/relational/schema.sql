-- LUBM in third normal form. People and courses are numbered within their department and kind, as in the generator.
CREATE TYPE faculty_rank AS ENUM ('FullProfessor', 'AssociateProfessor', 'AssistantProfessor', 'Lecturer');
CREATE TYPE student_level AS ENUM ('UndergraduateStudent', 'GraduateStudent');
CREATE TYPE course_level AS ENUM ('Course', 'GraduateCourse');

CREATE TABLE university (uni int PRIMARY KEY, name text);

CREATE TABLE department (
    uni int REFERENCES university, dept int,
    name text NOT NULL,
    PRIMARY KEY (uni, dept)
);

CREATE TABLE research_group (
    uni int, dept int, research_group int,
    PRIMARY KEY (uni, dept, research_group),
    FOREIGN KEY (uni, dept) REFERENCES department
);

CREATE TABLE faculty (
    uni int, dept int, rank faculty_rank, member int,
    name text NOT NULL, email text NOT NULL, phone text NOT NULL, interest text, is_head boolean NOT NULL,
    bachelor_from int REFERENCES university, master_from int REFERENCES university, doctor_from int REFERENCES university,
    PRIMARY KEY (uni, dept, rank, member),
    FOREIGN KEY (uni, dept) REFERENCES department
);

CREATE TABLE course (
    uni int, dept int, course_level course_level, course int,
    name text NOT NULL,
    -- The teacher.
    rank faculty_rank NOT NULL, member int NOT NULL,
    PRIMARY KEY (uni, dept, course_level, course),
    FOREIGN KEY (uni, dept, rank, member) REFERENCES faculty
);

CREATE TABLE student (
    uni int, dept int, level student_level, student int,
    name text NOT NULL, email text NOT NULL, phone text NOT NULL, is_research_assistant boolean NOT NULL,
    bachelor_from int REFERENCES university,
    -- The advisor.
    rank faculty_rank, member int,
    PRIMARY KEY (uni, dept, level, student),
    FOREIGN KEY (uni, dept) REFERENCES department,
    FOREIGN KEY (uni, dept, rank, member) REFERENCES faculty
);

CREATE TABLE enrolment (
    uni int, dept int, level student_level, student int, course_level course_level, course int,
    PRIMARY KEY (uni, dept, level, student, course_level, course),
    FOREIGN KEY (uni, dept, level, student) REFERENCES student,
    FOREIGN KEY (uni, dept, course_level, course) REFERENCES course
);

CREATE TABLE teaching_assistant (
    uni int, dept int, level student_level, student int, course_level course_level, course int,
    PRIMARY KEY (uni, dept, level, student, course_level, course),
    FOREIGN KEY (uni, dept, level, student) REFERENCES student,
    FOREIGN KEY (uni, dept, course_level, course) REFERENCES course
);

CREATE TABLE publication (
    uni int, dept int, rank faculty_rank, member int, publication int,
    name text NOT NULL,
    PRIMARY KEY (uni, dept, rank, member, publication),
    FOREIGN KEY (uni, dept, rank, member) REFERENCES faculty
);

CREATE TABLE coauthor (
    uni int, dept int, rank faculty_rank, member int, publication int, level student_level, student int,
    PRIMARY KEY (uni, dept, rank, member, publication, level, student),
    FOREIGN KEY (uni, dept, rank, member, publication) REFERENCES publication,
    FOREIGN KEY (uni, dept, level, student) REFERENCES student
);

CREATE INDEX ON faculty (bachelor_from);
CREATE INDEX ON faculty (master_from);
CREATE INDEX ON faculty (doctor_from);
CREATE INDEX ON course (uni, dept, rank, member);
CREATE INDEX ON student (bachelor_from);
CREATE INDEX ON student (uni, dept, rank, member);
CREATE INDEX ON enrolment (uni, dept, course_level, course);
CREATE INDEX ON teaching_assistant (uni, dept, course_level, course);
CREATE INDEX ON coauthor (uni, dept, level, student);

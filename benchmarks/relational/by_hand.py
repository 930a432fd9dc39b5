"""LUBM's 14 queries as SQL written for the tables of schema.sql, giving the same terms as the SPARQL does.

They use all that one knows of this data: that every row of `student` is a Student, and that a head is a Chair.
"""


def _iri(path: str = "") -> str:
    return f"'<http://www.Department' || dept || '.University' || uni || '.edu{path}>'"


def _text(column: str) -> str:
    return f"""'"' || {column} || '"'"""


UNIVERSITY = "'<http://www.University' || uni || '.edu>'"
DEPARTMENT = _iri()
STUDENT = _iri("/' || level || student || '")
MEMBER = _iri("/' || rank || member || '")
COURSE = _iri("/' || course_level || course || '")
GROUP = _iri("/ResearchGroup' || research_group || '")
PUBLICATION = _iri("/' || rank || member || '/Publication' || publication || '")
HOME = "uni = 0 AND dept = 0"
TAKERS = f"SELECT {STUDENT} FROM enrolment WHERE {HOME} AND course_level = 'GraduateCourse' AND course = 0"

QUERIES = {
    "q01": f"{TAKERS} AND level = 'GraduateStudent'",
    "q02": f"""SELECT {STUDENT}, {UNIVERSITY}, {DEPARTMENT} FROM student
        WHERE level = 'GraduateStudent' AND bachelor_from = uni""",
    "q03": f"SELECT {PUBLICATION} FROM publication WHERE {HOME} AND rank = 'AssistantProfessor' AND member = 0",
    "q04": f"""SELECT {MEMBER}, {_text("name")}, {_text("email")}, {_text("phone")} FROM faculty
        WHERE {HOME} AND rank <> 'Lecturer'""",
    "q05": f"SELECT {MEMBER} FROM faculty WHERE {HOME} UNION ALL SELECT {STUDENT} FROM student WHERE {HOME}",
    "q06": f"SELECT {STUDENT} FROM student",
    "q07": f"""SELECT {STUDENT}, {COURSE} FROM enrolment JOIN course USING (uni, dept, course_level, course)
        WHERE {HOME} AND rank = 'AssociateProfessor' AND member = 0""",
    "q08": f"SELECT {STUDENT}, {DEPARTMENT}, {_text('email')} FROM student WHERE uni = 0",
    "q09": f"""SELECT {STUDENT}, {MEMBER}, {COURSE} FROM student JOIN enrolment USING (uni, dept, level, student)
        JOIN course USING (uni, dept, course_level, course, rank, member)""",
    "q10": TAKERS,
    "q11": f"SELECT {GROUP} FROM research_group WHERE uni = 0",
    "q12": f"SELECT {MEMBER}, {DEPARTMENT} FROM faculty WHERE uni = 0 AND is_head",
    "q13": f"""SELECT {MEMBER} FROM faculty WHERE 0 IN (bachelor_from, master_from, doctor_from)
        UNION ALL SELECT {STUDENT} FROM student WHERE bachelor_from = 0""",
    "q14": f"SELECT {STUDENT} FROM student WHERE level = 'UndergraduateStudent'",
}

import random

import pytest

from benchmarks.dates import COLUMNS, measure
from hybrid.etl.dates.parse import parse_bound, parse_date, states_no_date
from hybrid.etl.dates.years import Years

READ = {
    "1917": (1917, 1917),
    "850": (850, 850),
    "ca. 500-480 BCE": (-500, -480),
    "c.1981": (1981, 1981),
    "late 4th–early 3rd century B.C.": (-333, -268),
    "27 B.C.–A.D. 68": (-27, 68),
    "27 BC - 68": (-27, 68),
    "BC 500-480": (-500, -480),
    "A.D. 251–53": (251, 253),
    "A.D. 98–117": (98, 117),
    "1939–40": (1939, 1940),
    "1910-11": (1910, 1911),
    "1898–02": (1898, 1902),
    "1885/6": (1885, 1886),
    "1405–1408/1409": (1405, 1409),
    "between 1850 and 1860": (1850, 1860),
    "35,000 BC": (-35000, -35000),
    "5000 BP": (-3050, -3050),
    "1930s": (1930, 1939),
    "1910-20's": (1910, 1929),
    "early 1980's": (1980, 1982),
    "1800s": (1800, 1899),
    "430s BC": (-439, -430),
    "1st century": (1, 99),
    "1st century B.C.–A.D. 2nd century": (-100, 199),
    "5th century, B.C.": (-500, -401),
    "late 5th century-380 BC": (-433, -380),
    "1st century BC - 14 AD": (-100, 14),
    "mid-17th century": (1633, 1666),
    "mid- to late 19th c.": (1833, 1899),
    "early-mid 16th-century": (1500, 1566),
    "18-19th centuries": (1700, 1899),
    "nineteenth century": (1800, 1899),
    "third century AD": (200, 299),
    "first third of the 18th century": (1700, 1732),
    "2nd quarter of the 5th century B.C.": (-475, -451),
    "first or second quarter of the 5th century BC": (-500, -451),
    "last decade of the 1st century B.C.": (-10, -1),
    "late 3rd millennium B.C.": (-2333, -2001),
    "Maya 8th century": (700, 799),
    "20th Dynasty (1185-1070 BC)": (-1185, -1070),
    "Dynasty 18, ca. 1479–1458 B.C.": (-1479, -1458),
    "Late Classic, 600-900": (600, 900),
    "negative 1947; printed 1981": (1947, 1981),
    "1860, cast before 1910": (1860, 1910),
    "dated A.H. 690/ A.D. 1291": (1291, 1291),
    "A.H. 1065": (1654, 1655),
    "after 1950": (1950, None),
    "1720 or later": (1720, None),
    "not after 1720": (None, 1720),
    "before 400 BC": (None, -400),
    "after 1248–by 1267": (1248, 1267),
    "October 9, 1880": (1880, 1880),
    "1 May 1874 - 15 June 1875": (1874, 1875),
    "15 March 44 BC": (-44, -44),
    "1.7.1921-31.12.1922": (1921, 1922),
    "6/25/1918": (1918, 1918),
    "211-244 n. Chr.": (211, 244),
    "Ende 19. Jahrhundert": (1867, 1899),
    "2. Hälfte 5. Jh. v. Chr.": (-450, -401),
    "1./2. Jh.": (1, 199),
    "1. Jh. v. Chr. - 1. Jh. n. Chr.": (-100, 99),
    "1920er Jahre": (1920, 1929),
    "tweede helft 17de eeuw": (1650, 1699),
    "fin du XIXe siècle": (1867, 1899),
    "Ve s. av. J.-C.": (-500, -401),
    "années 1930": (1930, 1939),
    "prima metà del XVI secolo": (1500, 1549),
    "IV sec. a.C.": (-400, -301),
    "s. XVIII": (1700, 1799),
    "1/4 sec. XX": (1900, 1924),
    "sec. II-III p. Chr.": (100, 299),
    "sf. sec. XIX - înc. sec. XX": (1867, 1932),
    "a doua jumătate a secolului al XIX-lea": (1850, 1899),
    "deceniul al III-lea al sec.XX": (1920, 1929),
    "deceniul șase sec. XX": (1950, 1959),
    "83 a.Chr.": (-83, -83),
    "5ος αι. π.Χ.": (-500, -401),
    "β΄ μισό του 6ου αιώνα π.Χ.": (-550, -501),
    "περ. 490-470 π.Χ.": (-490, -470),
    "1921-07": (1921, 1921),
    "1921-07-01T10:00:00Z": (1921, 1921),
    "1921-07-01 - 1922-03-04": (1921, 1922),
    "19210701": (1921, 1921),
    "-0500/-0480": (-500, -480),
    "-500 - -480": (-500, -480),
    "ca. -500": (-500, -500),
    "ca. -50 to 20": (-50, 20),
    "-1,000": (-1000, -1000),
    "1000 -500 BC": (-1000, -500),
    "1890–present": (1890, None),
    "?-1890": (None, 1890),
    "2004-06~/2006-08": (2004, 2006),
    "1984?": (1984, 1984),
    "193X": (1930, 1939),
    "19uu": (1900, 1999),
    "[193-?]": (1930, 1939),
    "1985/..": (1985, None),
    "../1985-04-12": (None, 1985),
    "[1667,1668,1670..1672]": (1667, 1672),
    "12-15 March 1921": (1921, 1921),
    "12.-15.3.1921": (1921, 1921),
    "March 12-15 1921": (1921, 1921),
    "3 March - 5 April 1921": (1921, 1921),
    "March-April 1921": (1921, 1921),
    "1921-Mar-05": (1921, 1921),
    "en 1200 av. J.-C.": (-1200, -1200),
    "12-1921": (1921, 1921),
    "1200 voor Christus": (-1200, -1200),
    "1200 avant notre ère": (-1200, -1200),
    "1200 π.X.": (-1200, -1200),
    "4500 cal BC": (-4500, -4500),
    "1500 à 1200 av. J.-C.": (-1500, -1200),
    "Ier s. av. J.-C. - Ier s. ap. J.-C.": (-100, 99),
    "1st c. BC/AD": (-100, 99),
    "100 BC - 100": (-100, 100),
    "5 c. BC": (-500, -401),
    "C19": (1800, 1899),
    "1850 ± 10": (1840, 1860),
    "4500 +/- 50 BP": (-2600, -2500),
    "<1900": (None, 1900),
    "bis 1900": (None, 1900),
    "prior to 1900": (None, 1900),
    "no later than 1900": (None, 1900),
    "1900 onwards": (1900, None),
    "1900+": (1900, None),
    "Y-17000": (-17000, -17000),
}
UNREAD = (
    "Ming Dynasty|Dynasty 26|26th Dynasty|plate 114|9-May-10|6/25/18|79|500-480|1950-1850|9999|43831|0|"
    "5th century (ca. 450 BC)|Samvat 1850|fifth quarter of the 3rd century|30th century|0th century|in|"
    "made -500|turn of the 20th century|1.867E+03|190?|2nd millennium (1500 BC)|1399 SH|公元前1200年"
)


@pytest.mark.parametrize("text", READ)
def test_dates_as_museums_write_them(text):
    assert parse_date(text) == READ[text]


@pytest.mark.parametrize("text", UNREAD.split("|"))
def test_what_is_not_a_date_stays_unset(text):
    assert parse_date(text) is None


@pytest.mark.parametrize("text", ["no date", "n.d.", "Undated", "[s.a.]", "o. J.", "Date unknown", "?", ""])
def test_a_text_may_say_that_there_is_no_date(text):
    assert states_no_date(text)
    assert parse_date(text) is None


@pytest.mark.parametrize(
    ("text", "year"), [("79", 79), ("-500.0", -500), ("1.867E+03", 1867), ("1903-07", 1903), ("480 BC", -480)]
)
def test_a_bound_is_one_year(text, year):
    assert parse_bound(text) == (year, year)


def test_an_open_range_lies_in_no_closed_period():
    assert Years(-700, -480).contains(Years(-500, -480))
    assert not Years(-700, -480).contains(Years(-500, None))


def test_shuffled_words_never_crash_or_give_a_reversed_range():
    words = [word for text in READ for word in text.split()] + list("-/.,()[]?0²٣ⅹ\0") + ["9" * 30]
    chance = random.Random(1)
    for _ in range(10_000):
        text = chance.choice([" ", "", "-"]).join(chance.choices(words, k=chance.randint(1, 6)))
        for years in (parse_date(text), parse_bound(text)):
            assert years is None or not (years.is_reversed or years == (None, None)), text


def test_a_written_range_reads_back():
    chance = random.Random(2)
    for _ in range(2000):
        first, last = sorted(chance.choice([-1, 1]) * chance.randint(1, 2000) for _ in range(2))
        bce, ce = chance.choice([("BC", "AD"), ("B.C.E.", "C.E."), ("v. Chr.", "n. Chr."), ("π.Χ.", "μ.Χ.")])
        early_era = f" {bce}" if first < 0 < last else ""
        text = f"ca. {abs(first)}{early_era}{chance.choice(['-', ' – ', ' to '])}{abs(last)} {bce if last < 0 else ce}"
        assert parse_date(text) == (first, last), text


@pytest.mark.parametrize("name", COLUMNS)
def test_ranges_agree_with_the_museums_own_years(shared, name):
    figures = measure(shared / "data/heritage", name)
    assert figures.ranges >= 0.98 * figures.stated
    assert figures.overlapping >= 0.99 * figures.ranges
    assert figures.undated_with_years == 0
    middle = figures.ranges // 2
    assert sorted(figures.our_widths)[middle] <= sorted(figures.their_widths)[middle]

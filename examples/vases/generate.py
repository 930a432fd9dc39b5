"""Write LIDO records for an invented collection of Greek vases. The same seed gives the same records.

python examples/vases/generate.py --objects 40000 --out vases.xml
"""

import argparse
import random
import sys
from collections.abc import Iterator
from pathlib import Path

# English, Greek, and how common each is.
SHAPES = [
    ("alabastron", "αλάβαστρο", 7),
    ("amphora", "αμφορέας", 7),
    ("neck amphora", "αμφορέας με λαιμό", 4),
    ("aryballos", "αρύβαλλος", 9),
    ("bowl", "λεκάνη", 9),
    ("kylix", "κύλικα", 8),
    ("skyphos", "σκύφος", 6),
    ("hydria", "υδρία", 4),
    ("krater", "κρατήρας", 5),
    ("lekythos", "λήκυθος", 16),
    ("white lekythos", "λευκή λήκυθος", 5),
    ("oinochoe", "οινοχόη", 5),
    ("phiale", "φιάλη", 4),
    ("flask", "φιαλίδιο", 6),
    ("jug", "πρόχους", 4),
    ("loom weight", "αγνύθα", 1),
]
MATERIALS = [
    ("clay", "πηλός", 70),
    ("terracotta", "τερακότα", 17),
    ("bronze", "χαλκός", 7),
    ("silver", "άργυρος", 2),
    ("glass", "γυαλί", 3),
    ("faience", "φαγεντιανή", 1),
]
SITES = [
    ("Kerameikos", "Κεραμεικός", 14),
    ("Ritsona", "Ριτσώνα", 8),
    ("Sindos", "Σίνδος", 7),
    ("Delphi", "Δελφοί", 8),
    ("Olympia", "Ολυμπία", 8),
    ("Perachora", "Περαχώρα", 8),
    ("Eleusis", "Ελευσίνα", 12),
    ("Marathon", "Μαραθώνας", 10),
    ("Thorikos", "Θορικός", 8),
    ("Athens", "Αθήνα", 10),
    ("Corinth", "Κόρινθος", 8),
    ("Olynthos", "Όλυνθος", 7),
]
WORKSHOPS = [("Athens", "Αθήνα", 3), ("Corinth", "Κόρινθος", 1)]
MUSEUMS = [
    ("National Archaeological Museum", "Εθνικό Αρχαιολογικό Μουσείο", 3),
    ("Archaeological Museum of Thebes", "Αρχαιολογικό Μουσείο Θηβών", 1),
    ("Archaeological Museum of Thessaloniki", "Αρχαιολογικό Μουσείο Θεσσαλονίκης", 2),
]
MOTIFS = [
    ("with palmettes", "με ανθέμια", 4),
    ("with a lion", "με λιοντάρι", 2),
    ("with dancers", "με χορευτές", 1),
    ("with a chariot", "με άρμα", 1),
    ("with bands", "με ταινίες", 4),
]

RECORD = """\
<lido:lido>
  <lido:lidoRecID lido:type="local">{number}</lido:lidoRecID>
  <lido:descriptiveMetadata xml:lang="{language}">
    <lido:objectClassificationWrap><lido:objectWorkTypeWrap>
      <lido:objectWorkType><lido:term>{shape}</lido:term></lido:objectWorkType>
    </lido:objectWorkTypeWrap></lido:objectClassificationWrap>
    <lido:objectIdentificationWrap>
      <lido:titleWrap><lido:titleSet>
        <lido:appellationValue>{title}</lido:appellationValue>
      </lido:titleSet></lido:titleWrap>
      <lido:repositoryWrap><lido:repositorySet lido:type="current"><lido:repositoryName>
        <lido:legalBodyName><lido:appellationValue>{museum}</lido:appellationValue></lido:legalBodyName>
      </lido:repositoryName></lido:repositorySet></lido:repositoryWrap>
      <lido:objectMeasurementsWrap><lido:objectMeasurementsSet>
        <lido:displayObjectMeasurements>{height} cm</lido:displayObjectMeasurements>
      </lido:objectMeasurementsSet></lido:objectMeasurementsWrap>
    </lido:objectIdentificationWrap>
    <lido:eventWrap>
      <lido:eventSet><lido:event>
        <lido:eventType><lido:term xml:lang="en">Production</lido:term></lido:eventType>
        <lido:eventDate><lido:displayDate>{date}</lido:displayDate></lido:eventDate>
        <lido:eventPlace><lido:displayPlace>{workshop}</lido:displayPlace></lido:eventPlace>
        <lido:eventMaterialsTech><lido:materialsTech>
          <lido:termMaterialsTech lido:type="material"><lido:term>{material}</lido:term></lido:termMaterialsTech>
        </lido:materialsTech></lido:eventMaterialsTech>
      </lido:event></lido:eventSet>
      <lido:eventSet><lido:event>
        <lido:eventType><lido:term xml:lang="en">Finding</lido:term></lido:eventType>
        <lido:eventPlace><lido:place>
          <lido:namePlaceSet><lido:appellationValue>{site}</lido:appellationValue></lido:namePlaceSet>
        </lido:place></lido:eventPlace>
      </lido:event></lido:eventSet>
    </lido:eventWrap>
  </lido:descriptiveMetadata>
  <lido:administrativeMetadata xml:lang="en">
    <lido:recordWrap>
      <lido:recordID lido:type="local">{number}</lido:recordID>
      <lido:recordType><lido:term>item</lido:term></lido:recordType>
      <lido:recordSource>
        <lido:legalBodyID lido:type="local">vases</lido:legalBodyID>
        <lido:legalBodyName><lido:appellationValue>Example vase catalogue</lido:appellationValue></lido:legalBodyName>
      </lido:recordSource>
      <lido:recordInfoSet>
        <lido:recordInfoLink>http://example.org/catalogue/{number}</lido:recordInfoLink>
      </lido:recordInfoSet>
    </lido:recordWrap>
    <lido:resourceWrap><lido:resourceSet><lido:resourceRepresentation>
      <lido:linkResource>http://example.org/images/{number}.jpg</lido:linkResource>
    </lido:resourceRepresentation></lido:resourceSet></lido:resourceWrap>
  </lido:administrativeMetadata>
</lido:lido>
"""


def date(chance: random.Random, greek: bool, prehistoric: bool) -> str:
    about, era = ("περ.", "π.Χ.") if greek else ("ca.", "B.C.")
    style = chance.random()
    if prehistoric:
        start = chance.randrange(3500, 4500, 100)
        return f"{start}–{start - 200} {era}"
    if style < 0.03:
        return "αχρονολόγητο" if greek else "no date"
    if style < 0.2:
        century = chance.randint(4, 8)
        return f"τέλη {century}ου αι. {era}" if greek else f"late {century}th century {era}"
    start = 5 * round(chance.triangular(250, 800, 480) / 5)
    return f"{about} {start}–{start - chance.choice([10, 20, 25])} {era}"


def record(number: int, chance: random.Random) -> str:
    greek = chance.random() < 0.5

    def pick(options: list[tuple[str, str, int]]) -> str:
        return chance.choices(options, [weight for _, _, weight in options])[0][greek]

    shape = pick(SHAPES)
    prehistoric = shape in ("bowl", "λεκάνη") and chance.random() < 0.3
    return RECORD.format(
        number=number,
        language="el" if greek else "en",
        shape=chance.choice([shape, shape.capitalize(), shape.upper()]),
        title=f"{shape.capitalize()} {pick(MOTIFS)}",
        museum=pick(MUSEUMS),
        height=chance.randint(50, 600) / 10,
        date=date(chance, greek, prehistoric),
        workshop=pick(WORKSHOPS),
        material=pick(MATERIALS),
        site=pick(SITES),
    )


def document(objects: int, seed: int = 0) -> Iterator[str]:
    chance = random.Random(seed)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<lido:lidoWrap xmlns:lido="http://www.lido-schema.org">\n'
    for number in range(1, objects + 1):
        yield record(number, chance)
    yield "</lido:lidoWrap>\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=1000, help="how many records (default: 1000)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="the file to write (default: standard output)")
    arguments = parser.parse_args()
    with arguments.out.open("wb") if arguments.out else sys.stdout.buffer as target:
        target.writelines(text.encode() for text in document(arguments.objects, arguments.seed))


if __name__ == "__main__":
    main()

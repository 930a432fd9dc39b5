"""Read a LIDO 1.0 or 1.1 record."""

import re
from enum import Enum, auto
from functools import lru_cache

from hybrid.etl.iris import as_address, mint
from hybrid.etl.readers.elements import (
    Element,
    attribute,
    below,
    children,
    content,
    first_content,
    language_of,
    language_within,
    local,
    texts,
)
from hybrid.etl.readers.inputs import ReaderSettings
from hybrid.etl.record import Dating, Field, FieldValue, Record, Remark, Text
from hybrid.etl.text import fold
from hybrid_rewriting.errors import InputError


class Event(Enum):
    MAKING = auto()
    FINDING = auto()
    PUBLISHING = auto()
    OTHER = auto()


# Terms in several languages, and numbers of the LIDO terminology. The first that matches counts.
_EVENT_NAMES = {
    Event.OTHER: r"reprodu|recreat",
    Event.MAKING: r"^\s*$|produ[ckzt]|creat|creaz|manufact|making|minting|fabrica|herstell|hergestellt|entsteh"
    r"|schopfung|pragung|vervaardig|tillverk|valmistus|κατασκευ|παραγωγ|δημιουργ|lido00007|lido00012",
    Event.FINDING: r"\bfind|\bfound\b|\bfund\b|gefunden|auffind|excavat|ausgrab|discover|descoper|decouverte|vondst"
    r"|ritrovam|hallazgo|ευρεσ|ανασκαφ|lido00002|lido00033",
    Event.PUBLISHING: r"publi[cs]|veroffentlich|lido00228",
}
_TECHNIQUE = re.compile(r"techni|lido00131", re.IGNORECASE)
_ALTERNATIVE = re.compile(r"alternat|lido00170")
_FORMER = re.compile(r"former|lido01019")
_PREVIEW = re.compile(r"thumb|preview|lido00451")
_PLAIN = {
    "titleSet": (Field.TITLE, ("appellationValue",)),
    "objectDescriptionSet": (Field.DESCRIPTION, ("descriptiveNoteValue",)),
    "objectMeasurementsSet": (Field.EXTENT, ("displayObjectMeasurements",)),
    "rightsWorkSet": (Field.RIGHTS, ("term", "creditLine")),
}
_PLACES = {Event.MAKING: Field.MADE_AT, Event.FINDING: Field.FOUND_AT}
# These only group other elements.
_WRAPPERS = ("Wrap", "Metadata", "eventSet")


def read_lido(lido: Element, origin: str, settings: ReaderSettings, header_identifier: str = "") -> Record:
    record = Record("", origin)
    own = [each for each in children(lido, "lidoRecID", "objectPublishedID") if content(each)]
    reader = _LidoReader(record)
    reader.add_each(Field.IDENTIFIER, own)
    reader.read(lido, language_within(lido, settings.language))
    reader.settle_dates()
    identifier = first_content(own or below(lido, "recordID")) or first_content(below(lido, "workID"))
    if not (identifier := identifier or header_identifier):
        raise InputError("the record has no identifier: no lidoRecID, objectPublishedID, recordID or workID")
    owners = (reader.provider or reader.repository or settings.institution, attribute(own[0], "source") if own else "")
    record.iri = mint(settings.base, dict.fromkeys(owners), identifier)
    return record


class _LidoReader:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._language = ""
        self._other_dates: list[tuple[Event, str, Dating]] = []
        self.provider = self.repository = ""

    def read(self, wrapper: Element, language: str) -> None:
        for element in wrapper:
            name = local(element.tag)
            self._language = language_of(element, language)
            if name.endswith(_WRAPPERS):
                self.read(element, self._language)
            else:
                self._read_set(name, element)

    def settle_dates(self) -> None:
        record = self._record
        record.dates = record.dates or [date for event, _, date in self._other_dates if event is Event.PUBLISHING]
        if not record.dates:
            detail = "not known as a kind of production, so its date is not the object's"
            record.remarks += [Remark("unread", "event", name, detail) for _, name, _ in self._other_dates]

    def _read_set(self, name: str, element: Element) -> None:
        if name in _PLAIN:
            field, leaves = _PLAIN[name]
            self._keep(field, texts(below(element, *leaves), self._language))
        elif name == "event":
            self._read_event(element)
        elif name == "objectWorkType":
            self._add_concept(Field.TYPE, element)
        elif name == "classification" and not attribute(element, "type").startswith("europeana:"):
            self._add_concept(Field.CLASSIFICATION, element)
        elif name == "repositorySet" and not _FORMER.search(attribute(element, "type")):
            self._read_repository(element)
        elif name == "recordSource":
            key = self._add_named(Field.PROVIDER, element, "legalBodyID")
            self.provider = self.provider or key
        elif name == "recordInfoSet":
            self.add_each(Field.PAGE, children(element, "recordInfoLink"))
        elif name == "resourceSet":
            self._read_resource(element)
        elif name == "objectMaterialsTechSet":
            self._add_materials(element)
        elif name == "subjectSet":
            self._add_subjects(element)

    def _read_repository(self, repository: Element) -> None:
        for body in children(repository, "repositoryName"):
            key = self._add_named(Field.INSTITUTION, body, "legalBodyID")
            self.repository = self.repository or key
        self.add_each(Field.IDENTIFIER, children(repository, "workID"))

    def _read_resource(self, resource: Element) -> None:
        links = below(resource, "linkResource")
        self.add_each(Field.IMAGE, [min(links, key=_is_preview)] if len(links) > 1 else links)
        for rights in below(resource, "rightsType"):
            self.add_each(Field.LICENSE, children(rights, "conceptID", "term"))

    def _read_event(self, element: Element) -> None:
        names = [leaf for each in children(element, "eventType") for leaf in each.iter()]
        event = _event_named(" ".join([(each.text or "").strip() or attribute(each, "about") for each in names]))
        is_making = event is Event.MAKING
        for part in element:
            name = local(part.tag)
            if name == "eventPlace" and event in _PLACES:
                self._add_place(_PLACES[event], part)
            elif name == "eventDate" and any(dating := self._dating(part)):
                if is_making:
                    self._record.dates.append(dating)
                else:
                    self._other_dates.append((event, first_content(reversed(names)), dating))
            elif name == "eventMaterialsTech":
                self._add_materials(part)
            elif name == "eventActor" and is_making and not self._add_named(Field.CREATOR, part, "actorID"):
                self._keep(Field.CREATOR, texts(children(part, "displayActorInRole"), self._language))
            elif name in ("culture", "periodName") and is_making:
                self._add_concept(Field.CULTURE if name == "culture" else Field.PERIOD, part)

    def _dating(self, date: Element) -> Dating:
        written = texts(children(date, "displayDate"), self._language)
        return Dating(written, first_content(below(date, "earliestDate")), first_content(below(date, "latestDate")))

    def _add_place(self, field: Field, element: Element) -> None:
        named = False
        for place in below(element, "place", "partOfPlace"):
            names = [name for each in children(place, "namePlaceSet") for name in children(each, "appellationValue")]
            named |= self._keep(field, self._preferred(names), _addresses(children(place, "placeID")))
        if not named:
            self._keep(field, texts(children(element, "displayPlace"), self._language))

    def _add_materials(self, element: Element) -> None:
        if not [term for term in below(element, "termMaterialsTech") if self._add_concept(_material_field(term), term)]:
            for display in children(element, "displayMaterialsTech"):
                self._keep(_material_field(display), texts([display], self._language))

    def _add_subjects(self, element: Element) -> None:
        if not [each for each in below(element, "subjectConcept") if self._add_concept(Field.SUBJECT, each)]:
            self._keep(Field.SUBJECT, texts(children(element, "displaySubject"), self._language))

    def _add_named(self, field: Field, element: Element, identifier: str) -> str:
        """Return what tells this person or body from others."""
        identifiers, names = below(element, identifier), self._preferred(below(element, "appellationValue"))
        self._keep(field, names, _addresses(identifiers))
        return first_content(identifiers) or (names[0].text if names else "")

    def _add_concept(self, field: Field, concept: Element) -> bool:
        terms = [term for term in below(concept, "term", "prefLabel") if attribute(term, "addedSearchTerm") != "yes"]
        # LIDO 1.1 may give a skos:Concept in place of a conceptID.
        references = _addresses(children(concept, "conceptID", "Concept"))
        return self._keep(field, self._preferred(terms if len(concept) else [concept]), references)

    def add_each(self, field: Field, elements: list[Element]) -> None:
        for element in elements:
            if text := content(element):
                self._keep(field, (Text(text),))

    def _keep(self, field: Field, names: tuple[Text, ...], references: tuple[str, ...] = ()) -> bool:
        if names or references:
            self._record.values.append(FieldValue(field, names, references))
        return bool(names)

    def _preferred(self, names: list[Element]) -> tuple[Text, ...]:
        """Authority files add dozens of alternative names. Keep one only where it adds a language."""
        if len(names) < 2:
            return texts(names, self._language)
        others = [name for name in names if _ALTERNATIVE.search(attribute(name, "pref"))]
        chosen = texts([name for name in names if name not in others], self._language)
        languages = {text.language for text in chosen}
        return (*chosen, *[text for text in texts(others, self._language) if text.language not in languages])


@lru_cache(maxsize=1024)
def _event_named(names: str) -> Event:
    return next((event for event, pattern in _EVENT_NAMES.items() if re.search(pattern, fold(names))), Event.OTHER)


def _addresses(elements: list[Element]) -> tuple[str, ...]:
    return tuple([address for each in elements if (address := as_address(attribute(each, "about") or content(each)))])


def _material_field(element: Element) -> Field:
    is_technique = _TECHNIQUE.search(attribute(element, "type").rpartition("/")[2] or attribute(element, "label"))
    return Field.TECHNIQUE if is_technique else Field.MATERIAL


def _is_preview(link: Element) -> bool:
    return any(_PREVIEW.search(attribute(each, "type")) for each in link.iterancestors())

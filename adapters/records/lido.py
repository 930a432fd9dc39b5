"""Read a LIDO 1.0 or 1.1 record."""

import re
from collections.abc import Iterable

from adapters.records.elements import Element, attribute, below, children, content, first_content, name_of, texts
from adapters.records.settings import Settings
from rewriting.errors import InputError
from rewriting.heritage.folding import fold
from rewriting.heritage.iris import as_address, mint
from rewriting.heritage.record import Dating, Field, Record, Remark, Text, Value

# Event types, by the terms of several languages and the numbers of the LIDO terminology.
_MAKING = re.compile(
    r"produ[ckzt]|creat|creaz|manufact|making|minting|fabrica|herstell|hergestellt|entsteh|schopfung|pragung"
    r"|vervaardig|tillverk|valmistus|κατασκευ|παραγωγ|δημιουργ|lido00007|lido00012"
)
_NOT_MAKING = re.compile(r"reprodu|recreat")
_FINDING = re.compile(
    r"\bfind|\bfound\b|\bfund\b|gefunden|auffind|excavat|ausgrab|discover|descoper|decouverte|vondst|ritrovam"
    r"|hallazgo|ευρεσ|ανασκαφ|lido00002|lido00033"
)
_PUBLISHING = re.compile(r"publi[cs]|veroffentlich|lido00228")
_TECHNIQUE = re.compile(r"techni|lido00131", re.IGNORECASE)
_ALTERNATIVE = re.compile(r"alternat|lido00170")
_FORMER = re.compile(r"former|lido01019")
_PREVIEW = re.compile(r"thumb|preview|lido00451")

_PLAIN = {
    "titleSet": (Field.TITLE, "appellationValue"),
    "objectDescriptionSet": (Field.DESCRIPTION, "descriptiveNoteValue"),
    "objectMeasurementsSet": (Field.EXTENT, "displayObjectMeasurements"),
    "rightsWorkSet": (Field.RIGHTS, "term creditLine"),
}
_SETS = " ".join(
    (*_PLAIN, "objectWorkType classification repositorySet objectMaterialsTechSet eventSet subjectSet resourceSet")
)


def read_lido(lido: Element, origin: str, settings: Settings, header_identifier: str = "") -> Record:
    reader = _Reader(origin, settings.language)
    for element in below(lido, _SETS):
        reader.read_set(element)
    for wrap in below(lido, "recordWrap"):
        reader.read_record_wrap(wrap)
    record = reader.finish()
    own = [(content(each), attribute(each, "source")) for each in children(lido, "lidoRecID objectPublishedID")]
    record.values[:0] = [Value(Field.IDENTIFIER, (Text(text),)) for text, _ in own if text]
    identifier, source = next((each for each in own if each[0]), ("", ""))
    identifier = identifier or first_content(lido, "recordID") or first_content(lido, "workID") or header_identifier
    if not identifier:
        raise InputError("the record has no identifier: no lidoRecID, objectPublishedID, recordID or workID", origin)
    owner = reader.provider or reader.repository or settings.institution
    record.iri = mint(settings.base, dict.fromkeys((owner, source)), identifier)
    return record


class _Reader:
    def __init__(self, origin: str, language: str) -> None:
        self._record = Record("", origin)
        self._language = language
        self._other_dates: list[tuple[str, Dating]] = []
        self.provider = self.repository = ""

    def finish(self) -> Record:
        record = self._record
        record.dates = record.dates or [date for kind, date in self._other_dates if _PUBLISHING.search(fold(kind))]
        if not record.dates:
            detail = "not known as a kind of production, so its date is not the object's"
            record.remarks += [Remark("unread", "event", kind, detail) for kind, _ in self._other_dates]
        return record

    def read_set(self, element: Element) -> None:
        name = name_of(element)
        if name in _PLAIN:
            self._add(_PLAIN[name][0], below(element, _PLAIN[name][1]))
        elif name == "objectWorkType":
            self._add_concept(Field.TYPE, element)
        elif name == "classification" and not attribute(element, "type").startswith("europeana:"):
            self._add_concept(Field.CLASSIFICATION, element)
        elif name == "repositorySet" and not _FORMER.search(attribute(element, "type")):
            for body in children(element, "repositoryName"):
                key = self._add_legal_body(Field.INSTITUTION, body)
                self.repository = self.repository or key
            self._add_each(Field.IDENTIFIER, children(element, "workID"))
        elif name == "objectMaterialsTechSet":
            self._add_materials(element)
        elif name == "eventSet":
            for event in children(element, "event"):
                self._read_event(event)
        elif name == "subjectSet":
            if not [
                concept for concept in below(element, "subjectConcept") if self._add_concept(Field.SUBJECT, concept)
            ]:
                self._add(Field.SUBJECT, children(element, "displaySubject"))
        elif name == "resourceSet":
            self._read_resource(element)

    def read_record_wrap(self, wrap: Element) -> None:
        for body in children(wrap, "recordSource"):
            key = self._add_legal_body(Field.PROVIDER, body)
            self.provider = self.provider or key
        self._add_each(Field.PAGE, below(wrap, "recordInfoLink"))

    def _read_resource(self, resource: Element) -> None:
        links = sorted(below(resource, "linkResource"), key=_is_preview)
        self._add_each(Field.IMAGE, links[:1])
        for rights in below(resource, "rightsType"):
            self._add_each(Field.LICENSE, children(rights, "conceptID term"))

    def _read_event(self, event: Element) -> None:
        types = list(children(event, "eventType"))
        names = [name for each in types for name in (content(each), *map(content, children(each, "*")))]
        kind = fold(" ".join([*names, *(reference for each in types for reference in _references(each))]))
        is_making = not kind.strip() or bool(_MAKING.search(kind) and not _NOT_MAKING.search(kind))
        place = Field.MADE_AT if is_making else Field.FOUND_AT if _FINDING.search(kind) else None
        for element in event.iterchildren("*"):
            name = name_of(element)
            if name == "eventPlace" and place:
                self._add_place(place, element)
            elif name == "eventDate" and (dating := self._dating(element)):
                if is_making:
                    self._record.dates.append(dating)
                else:
                    self._other_dates.append((first_content(types[0], "term") or kind.strip(), dating))
            elif name == "eventMaterialsTech":
                self._add_materials(element)
            elif name == "eventActor" and is_making:
                if not self._add(Field.CREATOR, below(element, "appellationValue"), below(element, "actorID")):
                    self._add(Field.CREATOR, children(element, "displayActorInRole"))
            elif name in ("culture", "periodName") and is_making:
                self._add_concept(Field.CULTURE if name == "culture" else Field.PERIOD, element)

    def _dating(self, date: Element) -> Dating | None:
        written = texts(children(date, "displayDate"), self._language)
        dating = Dating(written, first_content(date, "earliestDate"), first_content(date, "latestDate"))
        return dating if any(dating) else None

    def _add_place(self, field: Field, element: Element) -> None:
        named = False
        for place in below(element, "place partOfPlace"):
            names = (name for each in children(place, "namePlaceSet") for name in children(each, "appellationValue"))
            named |= self._add(field, names, children(place, "placeID"))
        if not named:
            self._add(field, children(element, "displayPlace"))

    def _add_materials(self, element: Element) -> None:
        terms = [term for term in below(element, "termMaterialsTech") if self._add_concept(_material_field(term), term)]
        for display in () if terms else children(element, "displayMaterialsTech"):
            self._add(_material_field(display), [display])

    def _add_legal_body(self, field: Field, body: Element) -> str:
        """Return what tells this body from others."""
        self._add(field, below(body, "appellationValue"), children(body, "legalBodyID"))
        return first_content(body, "legalBodyID") or first_content(body, "appellationValue")

    def _add_concept(self, field: Field, concept: Element) -> bool:
        terms = [term for term in below(concept, "term prefLabel") if attribute(term, "addedSearchTerm") != "yes"]
        value = Value(field, self._preferred(terms if len(concept) else [concept]), _references(concept))
        return self._keep(value)

    def _add(self, field: Field, names: Iterable[Element], identifiers: Iterable[Element] = ()) -> bool:
        return self._keep(Value(field, self._preferred(list(names)), _addresses(map(content, identifiers))))

    def _add_each(self, field: Field, elements: Iterable[Element]) -> None:
        self._record.values += [Value(field, (Text(text),)) for text in map(content, elements) if text]

    def _keep(self, value: Value) -> bool:
        if value.texts or value.references:
            self._record.values.append(value)
        return bool(value.texts)

    def _preferred(self, names: list[Element]) -> tuple[Text, ...]:
        """Authority files add dozens of alternative names. Keep one only where it adds a language, or is a title."""
        everything = texts(names, self._language)
        if len(everything) < 2 or any(name_of(each) == "titleSet" for each in names[0].iterancestors()):
            return everything
        chosen = texts([name for name in names if not _ALTERNATIVE.search(attribute(name, "pref"))], self._language)
        languages = {text.language for text in chosen}
        return (*chosen, *(text for text in everything if text.language not in languages))


def _references(concept: Element) -> tuple[str, ...]:
    """LIDO 1.1 may give a skos:Concept in place of a conceptID."""
    return _addresses(attribute(each, "about") or content(each) for each in children(concept, "conceptID Concept"))


def _addresses(candidates: Iterable[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(as_address, candidates)))


def _material_field(element: Element) -> Field:
    is_technique = _TECHNIQUE.search(attribute(element, "type").rpartition("/")[2] or attribute(element, "label"))
    return Field.TECHNIQUE if is_technique else Field.MATERIAL


def _is_preview(link: Element) -> bool:
    return any(_PREVIEW.search(attribute(each, "type")) for each in link.iterancestors())

"""Find, for all known edges at once, which ones couple their ends, and fetch what islands are cut from."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

from hybrid.reasoning.derive.facts import IS_LITERAL_TEXT
from hybrid.reasoning.derive.workspace import Workspace
from hybrid.reasoning.verify.coupling import Bounds, Coupling, Couplings
from hybrid.reasoning.verify.shapes import Graph, Link
from hybrid_adapters.duckdb import Connection, numbers, one_of, texts, union
from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.models.labels import IS_LITERAL
from hybrid_rewriting.syntax.owl.model import Role
from hybrid_rewriting.syntax.terms import Term


class Links:
    """Edges of the `uncut` roles always couple. With `twins`, one node stands for all with its label and links.

    Its temporary tables last until the next Links is made on the connection.
    """

    def __init__(self, workspace: Workspace, sql: Connection, uncut: Collection[Role], twins: bool) -> None:
        self._workspace, self._sql, self._uncut = workspace, sql, uncut
        self._known, self._codes = workspace.known, workspace.codes
        self._over = workspace.overestimate(sql)
        self._couplings = Couplings(workspace.logic)
        self._nominals = known_nodes(workspace, sql, workspace.module.nominals)
        self._find_links()
        self._find_twins(twins and self.are_complete)

    def _find_links(self) -> None:
        sql, labels, roles = self._sql, self._codes.labels, self._codes.roles
        sql.scratch(
            "bounds",
            f"""SELECT k.x, k.label AS known, o.label AS possible, o.weight > 1 AS merged
            FROM {self._known.node} k JOIN {self._over.alias} a ON a.id = k.x JOIN {self._over.node} o ON o.x = a.x""",
        )
        literals = self._known.labels_where(lambda label: label.pos & IS_LITERAL)
        arcs = f"""{self._known.edge} e JOIN bounds n ON n.x = e.x AND NOT {one_of("n.known", literals)}
            JOIN bounds m ON m.x = e.y"""
        kinds = []
        for kind in sql.rows(f"SELECT DISTINCT e.r, n.known, n.possible, m.known, m.possible FROM {arcs}"):
            role, near, far = roles[kind[0]], *(Bounds(labels[kind[n]], labels[kind[n + 1]]) for n in (1, 3))
            if coupling := self._couplings.between(near, role, far):
                kinds.append((*kind, int(coupling)))
        uncut = self._codes.role_ids(role for one in self._uncut for role in (one, one.inverted()))
        sql.scratch(
            "link",
            f"""FROM (SELECT e.r, e.x, e.y, CASE
                WHEN (n.merged OR m.merged OR {one_of("e.r", uncut)})
                    THEN CASE WHEN {one_of("m.known", literals)} THEN {Coupling.ATTACHED} ELSE {Coupling.FEEDING} END
                WHEN t.coupling IS NOT NULL THEN t.coupling
                WHEN e.x = e.y OR {one_of("e.y", self._nominals.values())} OR {self._counted_values()}
                    THEN {Coupling.ATTACHED} END AS coupling
            FROM {arcs} LEFT JOIN {numbers("r,nk,np,mk,mp,coupling", kinds)} t
                ON t.r = e.r AND t.nk = n.known AND t.np = n.possible AND t.mk = m.known AND t.mp = m.possible
            ) WHERE coupling IS NOT NULL""",
        )

    def _counted_values(self) -> str:
        """A test for the edges to literals that may be more than an at-most restriction allows."""
        over, tests = self._over, ["false"]
        for limit in (limit for limit in self._codes.module.of_form(c.Limit) if limit.role.data):
            if pairs := over.successors(over.labels_in(limit.source), limit.role, limit.filler):
                crowded = f"SELECT x FROM ({pairs}) GROUP BY x HAVING sum(weight) > {limit.count}"
                tests.append(f"({one_of('e.r', self._codes.below(limit.role))} AND e.x IN ({crowded}))")
        return " OR ".join(tests)

    def _find_twins(self, enabled: bool) -> None:
        both_ends = union(["SELECT x, r, y FROM link", "SELECT y, xor(r, 1), x FROM link"])
        literal = one_of("known", self._known.labels_where(lambda label: label.pos & IS_LITERAL))
        unique = f"merged OR {literal} OR {one_of('x', self._nominals.values())}"
        self._sql.scratch(
            "twin",
            f"""SELECT x, min(x) OVER (PARTITION BY known, possible, links, CASE WHEN {unique} THEN x END) AS rep
            FROM bounds LEFT JOIN (
                SELECT x, list_sort(list(DISTINCT r::BIGINT << 32 | y)) AS links FROM ({both_ends}) GROUP BY x
            ) USING (x)"""
            if enabled
            else "SELECT x, x AS rep FROM bounds",
        )

    @cached_property
    def are_complete(self) -> bool:
        """Whether stated edges are the only couplings. Nominals and keys can couple individuals that have none."""
        sql, module, labels = self._sql, self._codes.module, self._codes.labels
        keyed = [label for key in module.of_form(c.Key) for label in self._over.labels_in(key.source)]
        nominal = one_of("x", self._nominals.values())
        if sql.rows(f"FROM bounds WHERE merged AND ({nominal} OR {one_of('possible', keyed)}) LIMIT 1"):
            return False
        values = [value for value in module.of_form(c.Value) if not value.role.data]
        if values and self._uncut:
            return False
        bounds = {
            x: Bounds(labels[k], labels[p])
            for x, k, p in sql.rows(f"SELECT x, known, possible FROM bounds WHERE {nominal}")
        }
        return not any(
            self._couplings.links_strangers(value, labels[holder], bounds[self._nominals[value.value]])
            for value in values
            for holder in self._over.label_ids
        )

    def representatives(self, nodes: Collection[int] | None = None) -> dict[int, int]:
        """The twin that stands for each of these nodes, or for every node."""
        wanted = "" if nodes is None else f"SEMI JOIN {numbers('x', ((node,) for node in nodes))} USING (x)"
        return dict(self._sql.rows(f"SELECT x, rep FROM twin {wanted}"))

    def around(self, roots: Collection[int]) -> Graph:
        """All that the islands of these representatives can hold."""
        self._sql.scratch(
            "reached",
            f"""WITH RECURSIVE kept AS MATERIALIZED (FROM link WHERE y IN (SELECT rep FROM twin)), reach(x) AS (
                FROM {numbers("x", ((root,) for root in roots))}
                UNION SELECT y FROM reach JOIN kept USING (x) WHERE coupling > {Coupling.ATTACHED}
            ) FROM reach""",
        )
        links = "FROM link WHERE x IN (FROM reached) AND y IN (SELECT rep FROM twin)"
        return _fetch(self._workspace, self._sql, "FROM reached", links, "x IN (SELECT x FROM bounds WHERE merged)")


def whole_graph(workspace: Workspace, sql: Connection) -> Graph:
    """Every known node and edge, with nothing cut."""
    known = workspace.known
    individuals = known.labels_where(lambda label: not label.pos & IS_LITERAL)
    nodes = f"SELECT x FROM {known.node} WHERE {one_of('label', individuals)}"
    links = f"SELECT r, x, y, {Coupling.ATTACHED} FROM {known.edge} WHERE r % 2 = 0"
    return _fetch(workspace, sql, nodes, links, "true")


def known_nodes(workspace: Workspace, sql: Connection, terms: Collection[Term]) -> dict[Term, int]:
    if not terms:
        return {}
    return dict(
        sql.rows(f"SELECT text, x FROM term JOIN {workspace.known.alias} USING (id) WHERE text IN ({texts(terms)})")
    )


def terms_of_nodes(sql: Connection, nodes: Collection[int]) -> list[Term]:
    return [text for (text,) in sql.rows(f"SELECT text FROM term WHERE {one_of('id', nodes)} ORDER BY text")]


def _fetch(workspace: Workspace, sql: Connection, nodes: str, links: str, may_merge: str) -> Graph:
    known, codes = workspace.known, workspace.codes
    nominals = known_nodes(workspace, sql, workspace.module.nominals)
    outgoing, cliques = defaultdict(list), defaultdict(list)
    for role, near, far, coupling in sql.rows(links):
        outgoing[near].append(Link(codes.roles[role], far, Coupling(coupling)))
    wanted = f"(x IN ({nodes}) OR x IN (SELECT y FROM ({links})) OR {one_of('x', nominals.values())})"
    labels, names = {}, dict[int, tuple[Term, ...]]()
    for node, label, text in sql.rows(
        f"""SELECT x, label, CASE WHEN {IS_LITERAL_TEXT} THEN text END
        FROM {known.node} JOIN term ON id = x WHERE {wanted}"""
    ):
        labels[node] = codes.labels[label]
        if text:
            names[node] = (text,)
    for term, node in sorted(nominals.items()):
        names[node] = (*names.get(node, ()), term)
    for clique, node in sql.rows(f"SELECT clique, x FROM apart JOIN {known.alias} USING (id) WHERE {may_merge}"):
        cliques[node].append(clique)
    return Graph(labels, outgoing, names, cliques)

"""Small random datasets and queries."""

from tests.support.sparql import quads_of

_NODES = "abcd"
_PREDICATES = "pqr"
_VARIABLES = ["?w", "?x", "?y", "?z"]


def random_quads(random):
    """Every constant of a random query is a node of every graph."""
    statements = [f"{node} n {number} {graph}" for number, node in enumerate(_NODES) for graph in ("", "g", "h")]
    for _ in range(random.randint(8, 30)):
        value = random.choice(_NODES * 2 + "0123")
        statements.append(f"{random.choice(_NODES)} {random.choice(_PREDICATES)} {value} {random.choice('    gh')}")
    return list(dict.fromkeys(quads_of(" . ".join(statements))))


class RandomQueries:
    """`portable` keeps to the queries whose meaning SPARQL 1.1 fixes and Oxigraph follows."""

    def __init__(self, random, portable):
        self._random, self._portable, self._binds = random, portable, 0

    def query(self):
        body = self._group(3)
        if self._chance(0.1):
            return f"ASK {body}"
        if self._chance(0.1):
            return f"CONSTRUCT {{ {self._variable()} :made {self._variable()} . ?x :also ?y }} {body}"
        if self._chance(0.1) and not self._portable:
            return f"DESCRIBE {self._variable()} {self._choose('', ':a')} {body}"
        return f"SELECT * {body}" if self._chance(0.5) else self._select(body)

    def _choose(self, *options):
        option = self._random.choice(options)
        return option() if callable(option) else option

    def _chance(self, probability):
        return self._random.random() < probability

    def _variable(self):
        return self._choose(*_VARIABLES)

    def _fresh(self):
        self._binds += 1
        return f"?b{self._binds}"

    def _constant(self):
        return self._choose(*(f":{node}" for node in _NODES), "1", "2")

    def _term(self):
        return self._variable() if self._chance(0.8) else self._constant()

    def _select(self, body):
        columns = " ".join(self._random.sample(_VARIABLES, self._random.randint(1, 3)))
        if self._chance(0.3):
            function = self._choose("COUNT(*)", "COUNT(DISTINCT *)", "COUNT(?y)", "COUNT(DISTINCT ?x)")
            keys = self._choose("", "?x", "?x ?z")
            return f"SELECT {keys} ({function} AS {self._fresh()}) {body} {keys and 'GROUP BY'} {keys}"
        sliced = f"ORDER BY {columns} LIMIT {self._random.randint(0, 5)} OFFSET {self._random.randint(0, 1)}"
        return f"SELECT {self._choose('', 'DISTINCT')} {columns} {body} {self._choose('', '', sliced)}"

    def _path(self, depth):
        if depth == 0:
            return f":{self._choose(*_PREDICATES)}"
        left, right = self._path(depth - 1), self._path(self._random.randrange(depth))
        options = [f"({left})*", f"({left})+", f"({left})?", f"^({left})", f"({left}/{right})"]
        # Oxigraph drops the duplicates that these make, unless a closure does so for both of us.
        repeating = self._choose(f"({left}|{right})", "!(:p|:n)", "!(:q|^:p)")
        return self._choose(*options, f"({repeating})+" if self._portable else repeating)

    def _triple(self, paths=True):
        verb = self._path(self._choose(0, 0, 0, 0, 1, 2) if paths else 0)
        subject = self._variable() if self._chance(0.85) else f":{self._choose(*_NODES)}"
        return f"{subject} {self._variable() if self._chance(0.04) else verb} {self._term()} ."

    def _values(self):
        variables = self._random.sample(_VARIABLES, self._random.randint(1, 2))
        rows = [
            f"({' '.join(self._choose('UNDEF', self._constant, self._constant) for _ in variables)})"
            for _ in range(self._random.randint(0, 4))
        ]
        return f"VALUES ({' '.join(variables)}) {{ {' '.join(rows)} }}"

    def _test(self, depth):
        simple = [
            lambda: f"{self._term()} {self._choose('=', '!=')} {self._term()}",
            lambda: f"{self._variable()} {self._choose('<', '>=')} {self._choose('1', '2')}",
            lambda: f"2 > {self._variable()}",
            lambda: f"{self._choose('', '!')}BOUND({self._variable()})",
            lambda: f"{self._variable()} {self._choose('IN', 'NOT IN')} ({self._constant()}, {self._constant()})",
        ]
        nested = [
            lambda: f"({self._test(depth - 1)} {self._choose('&&', '||')} {self._test(depth - 1)})",
            lambda: f"EXISTS {self._inside_exists(depth - 1)}",
            lambda: f"NOT EXISTS {self._inside_exists(depth - 1)}",
        ]
        return self._choose(*simple, *(nested * 2 if depth > 0 else ()))

    def _inside_exists(self, depth):
        if not self._portable:
            return self._group(depth)
        branch = f"{{ {self._triple(False)} }} UNION {{ {self._triple(False)} }}"
        return f"{{ {self._triple(False)} {self._choose('', branch, lambda: f'FILTER({self._test(depth)})')} }}"

    def _group(self, depth):
        def inner():
            return self._group(self._random.randrange(depth))

        def graph():
            name = self._choose(":g", ":nowhere", "?g", self._variable)
            return f"GRAPH {name} {f'{{ {self._triple(False)} }}' if self._portable else inner()}"

        simple = [
            self._triple,
            self._triple,
            self._values,
            lambda: f"FILTER({self._test(depth)})",
            lambda: f"BIND({self._choose(self._term, '?y + 1', lambda: self._test(depth))} AS {self._fresh()})",
        ]
        nested = [
            inner,
            graph,
            lambda: f"OPTIONAL {inner()}",
            lambda: f"OPTIONAL {inner()}",
            lambda: f"MINUS {inner()}",
            lambda: f"{inner()} UNION {inner()}",
            lambda: f"{{ {self._select(inner())} }}",
        ]
        steps = [self._choose(*simple, *(nested if depth else ())) for _ in range(self._choose(0, 1, 1, 2, 2, 3))]
        return f"{{ {self._triple() if self._chance(0.85) else ''} {' '.join(steps)} }}"

"""Run the rules on a small state in Python, and put the outcome back into tables."""

from collections.abc import Collection

from hybrid.reasoning.derive.state import State
from hybrid_adapters.duckdb import Connection, numbers, texts
from hybrid_rewriting.models.chase import Chase
from hybrid_rewriting.syntax.terms import Term


def read_chase(sql: Connection, state: State, terms: Collection[Term]) -> Chase:
    """`terms` are those that rules and witnesses will ask for by name. Raises Clash."""
    chase, codes = Chase(state.logic, sql.deadline.check), state.codes
    for node, label in sql.rows(f"SELECT x, label FROM {state.node} ORDER BY x"):
        chase.add_node(codes.labels[label], node)
    for role, near, far in sql.rows(f"SELECT r, x, y FROM {state.edge} WHERE r % 2 = 0 ORDER BY ALL"):
        chase.add_edge(near, codes.roles[role], far)
    for term, node in sql.rows(
        f"SELECT text, x FROM term JOIN {state.alias} USING (id) WHERE text IN ({texts(terms)})"
    ):
        chase.name_node(term, node)
    for clique, node in sql.rows(f"SELECT clique, x FROM apart JOIN {state.alias} USING (id)"):
        chase.join_clique(node, clique)
    return chase


def write_chase(sql: Connection, chase: Chase, source: State, target: State) -> None:
    """The chase was read from `source`, which may be the target too."""
    codes, target.label_ids = target.codes, set()
    nodes = [(node, target.new_label(label)) for node, label in chase.labels.items()]
    by_role = ((near, codes.role_id(role), ends) for near, edges in chase.edges.items() for role, ends in edges.items())
    edges = [(role, near, far) for near, role, ends in by_role for far in ends]
    moved = numbers("x,new", ((node, chase.representative(node)) for node in chase.merged_into))
    target.role_ids = {role for role, _, _ in edges}
    sql.run(f"""
        CREATE OR REPLACE TABLE {target.node} AS
            SELECT x::INT AS x, label::INT AS label, 1 AS weight, -1 AS stamp FROM {numbers("x,label", nodes)};
        CREATE OR REPLACE TABLE {target.edge} AS
            SELECT r::INT AS r, x::INT AS x, y::INT AS y FROM {numbers("r,x,y", edges)};
        CREATE OR REPLACE TABLE {target.alias} AS
            SELECT id, coalesce(new, x)::INT AS x FROM {source.alias} LEFT JOIN {moved} USING (x)""")

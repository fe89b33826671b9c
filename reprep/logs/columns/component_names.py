"""The component that each row names, in a column or in its text."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.logs.columns.labels import first_matches
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.tags import JOINT, read_tags, tag_keys
from reprep.plant.arrays import IntArray
from reprep.plant.settings.log import LogSettings

_NOT_KNOWN = r"^(?i:n/?a|nan|null|none|unknown|[-?]+)$"


@dataclass(frozen=True, eq=False)
class Components:
    """The names in alphabetical order. ``codes`` place each row among them; -1 is a blank."""

    codes: IntArray
    names: Text

    def code_of(self, name: str) -> int:
        """Return the position of a name, whatever its case and spaces; -1 if the log lacks it."""
        return int(cells.positions(tag_keys(cells.text_of([name])), tag_keys(self.names))[0])


def read_components(table: SourceTable, log: LogSettings) -> Components:
    """Return each row's component. The first text rule that matches overrules the column."""
    rules = [rule for rule in log.text_rules if rule.component]
    if not (rules or table.has("component")):
        return Components(np.broadcast_to(np.int64(-1), len(table)), cells.text_of([]))
    text = table.text("component", JOINT)
    text = cells.only(text, ~cells.matches(text, _NOT_KNOWN)).fill_null("")
    ruled = cells.text_of(str(rule.component) for rule in rules)
    if rules:
        matched = first_matches(table, rules, [f"component {rule.component}" for rule in rules])
        text = pc.coalesce(ruled.take(pa.array(matched, mask=matched == len(rules))), text)
    tags = read_tags(pa.concat_arrays([text, ruled]))
    order = cells.sort_order(tags.keys)
    codes = np.append(np.argsort(order), -1)[tags.codes[: len(table)]]
    return Components(codes, tags.names.take(order))

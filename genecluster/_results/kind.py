"""What every kind of result provides. docs/architecture.md has the recipe for a new one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import pandas as pd
from anndata import AnnData

from .._advice import STEP_BY_STEP, addressing, advice, audience
from .._core.runtime.arrays import Indices
from .._messages import logger, warn
from .._store.axes import Axis
from .._store.entries import Slots, bookkeeping_of, extend_entry, kind_of, write_entry
from .._store.inputs import changed_input, inputs_of, outdated, say_outdated_follow_up
from .._store.steps import Step, record_step
from .._store.transaction import transaction
from .annotations import Names
from .blocks import Block, Parts, Text
from .records.lookup import find_result_of

Tables = dict[str, Callable[[], pd.DataFrame]]
"""A function that makes each table, by the table's name."""


@dataclass(frozen=True)
class View:
    """What the reader of a report or an export asked for."""

    annotate: Names = None
    symbols: str | None = None
    """The column of `.var` with the genes' symbols."""
    keys: Sequence[str] = ()
    """The keys of all the results that are shown."""


class GeneSet(NamedTuple):
    """One line of a GMT file, with the genes by their positions in the object."""

    name: str
    description: str
    genes: Indices


class Kind:
    """One stored result, in words, tables and figures.

    A subclass overrides the methods that apply to its result. It narrows the types of `fields` and `params` to the
    TypedDicts that its `tl` function fills, and takes all its words from those two.
    """

    name: ClassVar[str]
    """The name under which the kind is stored."""
    function: ClassVar[str]
    """The function that makes the result, such as `"tl.mds"`."""
    follows: ClassVar[bool] = False
    """Whether this is a follow-up, stored in `.uns[key][name]` of a clustering or of a column of groups."""
    place: ClassVar[int] = 100
    """The place among the follow-ups. The lowest is shown first."""
    opens: ClassVar[bool] = False
    """Whether its section comes first, straight after the summary."""
    has_labels: ClassVar[bool] = False
    """Whether it puts samples or genes in clusters."""
    most_in_overview: ClassVar[int] = 12
    """The rows of `overview` that a summary shows."""
    table_names: ClassVar[tuple[str, ...]] = ()
    """The names of all the tables that `tables` may give."""
    references: ClassVar[Mapping[str, str]] = {}
    """The works that `methods` may cite, beyond the shared ones."""

    def __init__(self, adata: AnnData, key: str, kinds_at: Callable[[str], list["Kind"]] = lambda key: []) -> None:
        """The registry passes `kinds_at`, through which a result sees the others."""
        self.adata = adata
        self.key = key
        self.kinds_at = kinds_at
        self.siblings: list[Kind] = []
        """The result under this key and its follow-ups, including this one. The registry fills the list."""

    # Storing and reading

    @classmethod
    def is_at(cls, adata: AnnData, key: str) -> bool:
        """Whether the entry under this key has a result of this kind."""
        if cls.follows:
            return cls.name in adata.uns[key]
        return kind_of(adata, key) == cls.name

    @classmethod
    def find(cls, adata: AnnData, key: str | None) -> str:
        """Check a key, or take the best one that has this kind."""
        return find_result_of(cls.function, adata, key, where=lambda name: cls.is_at(adata, name))

    @classmethod
    def read(cls, adata: AnnData, key: str | None) -> Self:
        """The result under this key, or the best one, with a warning if it is outdated."""
        result = cls(adata, cls.find(adata, key))
        result.warn_if_outdated()
        return result

    @classmethod
    def store(
        cls,
        adata: AnnData,
        key: str,
        params: Mapping[str, Any],
        fields: Mapping[str, Any],
        slots: Slots | None = None,
        *,
        inputs: Mapping[str, Any] | None = None,
        private: Mapping[str, Any] | None = None,
        function: str | None = None,
        where: str = "",
    ) -> None:
        """Write the result and its step, all or nothing, and log its summary.

        The caller types `params` and `fields` by the kind's TypedDicts. `slots` are the columns and arrays that the
        result owns. `inputs` come from `_store.inputs`, and make the result warn once they have changed. `private`
        joins the entry's bookkeeping. `where` is a sentence that tells a Python user where to find the result.
        """
        function = function or cls.function
        fields = {"params": params, **fields}
        with transaction(adata):
            if cls.follows:
                fields["inputs"] = inputs or {}
                extend_entry(adata, key, function, {cls.name: fields}, slots or {})
            else:
                bookkeeping = {"kind": cls.name, "function": function, "inputs": inputs or {}, **(private or {})}
                write_entry(adata, key, fields, slots or {}, bookkeeping)

            with addressing(STEP_BY_STEP):  # what is stored does not depend on who called
                line = cls(adata, key).summary()
            if cls.follows:
                adata.uns[key][cls.name]["summary"] = line
            record_step(adata, Step(function, params, line, key), follows=cls.follows)

            # The log line gives its advice in the words of the present caller.
            if not audience().calls_steps:
                line = cls(adata, key).summary()

        logger.info(advice(f"{line} {where}".strip(), by_command=line))

    @property
    def _entry(self) -> Mapping[str, Any]:
        entry = self.adata.uns[self.key]
        return entry[self.name] if self.follows else entry

    @property
    def fields(self) -> Mapping[str, Any]:
        """The stored fields of the result."""
        return self._entry

    @property
    def params(self) -> Mapping[str, Any]:
        """The stored arguments of the call. A subclass passes them through `as_declared`."""
        return self._entry.get("params", {})

    @property
    def made_by(self) -> str:
        """The function that stored the result."""
        return self.function if self.follows else str(bookkeeping_of(self.adata, self.key)["function"])

    @property
    def inputs(self) -> Mapping[str, Any]:
        """What the result was computed from."""
        return self._entry.get("inputs", {}) if self.follows else inputs_of(self.adata, self.key)

    def outdated(self) -> str | None:
        """A warning sentence if the result's inputs have changed since, and otherwise None."""
        if not self.follows:
            return outdated(self.adata, self.key)
        cause = changed_input(self.adata, self.inputs)
        return None if cause is None else say_outdated_follow_up(self.adata, self.key, self.function, cause)

    def warn_if_outdated(self) -> None:
        if sentence := self.outdated():
            warn(sentence)

    # Words

    def summary(self) -> str:
        """The log line."""
        raise NotImplementedError

    def methods(self) -> str:
        """The sentences for the methods paragraph."""
        return self.summary()

    def findings(self) -> list[str]:
        """Plain sentences for the top of the report, and for the command."""
        return []

    def gist(self) -> str:
        """The findings in a line, with any caveat that undoes them. A follow-up's continues that of its result."""
        return "" if self.follows else "".join(self.findings()[:1])

    def calls(self) -> list[str]:
        """Whole calls that draw or list the findings."""
        return []

    def say_repeats(self, view: View) -> str:
        """A line to take the place of its findings and figures, if it only repeats another result that is shown."""
        return ""

    def annotations_found(self) -> Mapping[str, float]:
        """The annotations of the samples that the findings are about, each with a p-value over all of its tests.

        Only a small one lets the annotation's values into the files for sending.
        """
        return {}

    def is_alarming(self) -> bool:
        """Whether the findings call for action before those of other results are believed."""
        return False

    def uses_screen(self) -> bool:
        """Whether the result depends on which genes the last screen kept."""
        return True

    # The report

    def title(self, view: View) -> str:
        """The heading of its section."""
        return f"Result: {self.key}"

    def headline(self, view: View) -> Iterable[Block]:
        """The blocks that the report's summary shows after the findings."""
        return ()

    def overview(self) -> pd.DataFrame | None:
        """A table of text for the summary, with all its rows, from the most telling."""
        return None

    def parts(self, view: View) -> Parts:
        """The section of the report, or what a follow-up adds to that of its clustering."""
        return {"": lambda: [Text(self.summary())]}

    # Exports

    def tables(self, view: View) -> Tables:
        """The tables of `table_names` that this result has, each with a plain index."""
        return {}

    def worksheets(self, view: View) -> Tables:
        """The same, as a workbook has them."""
        return self.tables(view)

    def repeats_tables_of(self) -> list[str]:
        """The keys of the results whose first table this result's tables contain. A workbook leaves that out."""
        return []

    def gene_sets(self) -> Callable[[], list[GeneSet]] | None:
        """A function that lists its sets of genes for a GMT file, if it has any."""
        return None

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        """The columns that the result adds to the table of all samples or all genes."""
        return {}

    # What a result says of each cluster

    def cluster_columns(self) -> Mapping[str, Any]:
        """What a follow-up adds to `get.clusters`, with a value for each cluster."""
        return {}

    def cluster_notes(self) -> Mapping[str, list[str]]:
        """A few words on each cluster, by heading, for the tables of the report and the command."""
        return {}

    def cluster_ranks(self) -> Mapping[str, Sequence[float]]:
        """The numbers by which a table sorts a column of `cluster_notes`, by that column's heading."""
        return {}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        """The notes at more length, for the explorer. An empty text is left out."""
        return self.cluster_notes()

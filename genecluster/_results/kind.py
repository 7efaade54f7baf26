"""What every kind of result provides. docs/architecture.md has the recipe for a new one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import pandas as pd
from anndata import AnnData

from .._advice import STEP_BY_STEP, addressing, advice, audience
from .._core.runtime.arrays import Indices
from .._messages import logger, warn
from .._store.axes import Axis
from .._store.entries import Slots, extend_entry, find_key, kind_of, params_of, write_entry
from .._store.inputs import changed_input, outdated
from .._store.layout import OURS
from .._store.steps import Step, record_step
from .._store.stored import Params, plain
from .._store.transaction import transaction
from .blocks import Block, Parts, Text

Names = str | Sequence[str] | None
Tables = dict[str, Callable[[], pd.DataFrame]]
UNAVAILABLE = (KeyError, ValueError, MemoryError)
"""What the readers and figures raise when the object no longer holds what a result needs."""


@dataclass(frozen=True)
class View:
    """What the reader of a report or an export asked for."""

    annotate: Names = None
    symbols: str | None = None
    """The column of `.var` with the genes' symbols."""
    keys: Sequence[str] = ()
    """All the results that are shown."""


class GeneSet(NamedTuple):
    name: str
    description: str
    genes: Indices


@dataclass(eq=False)
class Kind:
    """One stored result. A subclass overrides what it has, and words everything from `fields` and `params`."""

    name: ClassVar[str]
    """As it is stored."""
    function: ClassVar[str]
    """The call that makes it, such as `"tl.mds"`."""
    follows: ClassVar[bool] = False
    """Whether it is a follow-up: `.uns[key][name]`, where `key` is a clustering or a column of groups."""
    place: ClassVar[int] = 100
    """Follow-ups are shown from the lowest."""
    opens: ClassVar[bool] = False
    """Whether its section comes first, straight after the summary."""
    has_labels: ClassVar[bool] = False
    """Whether it puts samples or genes in clusters."""
    table_names: ClassVar[tuple[str, ...]] = ()
    references: ClassVar[Mapping[str, str]] = {}
    """The works that `methods` may cite, beyond the shared ones."""

    adata: AnnData
    key: str
    siblings: list["Kind"] = field(default_factory=list, repr=False)
    """All that is stored under this key, itself included."""

    @classmethod
    def is_at(cls, adata: AnnData, key: str) -> bool:
        return cls.name in adata.uns[key] if cls.follows else kind_of(adata, key) == cls.name

    @classmethod
    def find(cls, adata: AnnData, key: str | None, what: str | None = None) -> str:
        """The key, checked, or the only one that has this kind."""
        what = what or f"result of `{cls.function}`"
        return find_key(adata, key, what=what, made_by=cls.function, where=lambda name: cls.is_at(adata, name))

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
        """Write it, all or nothing, with its step and its log line. `where` tells a Python user where it is.

        `inputs` come from `_store.inputs`, and make it warn once they have changed.
        """
        function = function or cls.function
        fields = {"params": params, **fields}
        with transaction(adata):
            if cls.follows:
                fields["inputs"] = inputs or {}
                extend_entry(adata, key, function, {cls.name: fields}, slots or {})
            else:
                ours = {"kind": cls.name, "function": function, "inputs": inputs or {}, **(private or {})}
                write_entry(adata, key, fields, slots or {}, ours)
            with addressing(STEP_BY_STEP):  # what is stored does not depend on who called
                line = cls(adata, key).summary()
            if cls.follows:
                adata.uns[key][cls.name]["summary"] = line
            record_step(adata, Step(function, params, line, key), follows=cls.follows)
            said = line if audience().calls_steps else cls(adata, key).summary()
        logger.info(advice(f"{said} {where}".strip(), by_command=said))

    @property
    def fields(self) -> Mapping[str, Any]:
        return self.adata.uns[self.key][self.name] if self.follows else self.adata.uns[self.key]

    @property
    def params(self) -> Params:
        return plain(self.fields.get("params", {})) if self.follows else params_of(self.adata, self.key)

    @property
    def made_by(self) -> str:
        return self.function if self.follows else str(self.fields[OURS]["function"])

    def summary(self) -> str:
        """The log line."""
        raise NotImplementedError

    def methods(self) -> str:
        """Its sentences in the methods paragraph."""
        return self.summary()

    def findings(self) -> list[str]:
        """Plain sentences for the top of the report, and for the command."""
        return []

    def is_alarming(self) -> bool:
        """Whether its findings call for action before the others are believed."""
        return False

    def uses_screen(self) -> bool:
        """Whether it depends on which genes the last screen kept."""
        return True

    def outdated(self) -> str | None:
        """A sentence to show with it, if what it was computed from has changed."""
        if not self.follows:
            return outdated(self.adata, self.key)
        cause = changed_input(self.adata, self.fields.get("inputs", {}))
        return (
            cause and f"{cause} after `gcl.{self.function}` ran on {self.key!r}. Run it again to bring this up to date."
        )

    def warn_if_outdated(self) -> None:
        if sentence := self.outdated():
            warn(sentence)

    def title(self, view: View) -> str:
        """The heading of its section."""
        return f"Result: {self.key}"

    def headline(self, view: View) -> Iterable[Block]:
        """For the report's summary, after the findings."""
        return ()

    def parts(self, view: View) -> Parts:
        """Its section of the report, or for a follow-up what it adds to the clustering's."""
        return {"": lambda: [Text(self.summary())]}

    def tables(self, view: View) -> Tables:
        """Those of `table_names` that this one has, each with a plain index."""
        return {}

    def repeats_tables_of(self) -> list[str]:
        """The keys whose tables lie wholly within this one's. A workbook holds those once."""
        return []

    def gene_sets(self) -> Callable[[], list[GeneSet]] | None:
        """For a GMT file."""
        return None

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        """What it adds to the table of all samples or all genes, with a value for each."""
        return {}

    def cluster_columns(self) -> Mapping[str, Any]:
        """What a follow-up adds to `get.clusters`, with a value for each cluster."""
        return {}

    def cluster_notes(self) -> Mapping[str, list[str]]:
        """A few words on each cluster, by heading, for the tables of the report and the command."""
        return {}

    def cluster_ranks(self) -> Mapping[str, Sequence[float]]:
        """For those notes that have a strength, the numbers to sort them by."""
        return {}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        """The same at more length, for the explorer. An empty text is left out."""
        return self.cluster_notes()

    def overview(self) -> pd.DataFrame | None:
        """A small table of text, for the top of the report and the end of the command."""
        return None

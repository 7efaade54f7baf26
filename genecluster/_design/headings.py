"""What the heading of an annotation says. It is read as words: `LibraryPrepDate` is "library prep date"."""

import re
from dataclasses import dataclass
from functools import lru_cache


@lru_cache(maxsize=4096)
def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", heading)
    words = " ".join(re.findall(r"[^\W\d_]+", spaced.lower()))
    return words.removesuffix(" ch")  # GEO's `age:ch1`


@dataclass(frozen=True)
class Topic:
    """`name in topic` if the heading has one of `anywhere` among its words, or is one of `whole`."""

    anywhere: str = "(?!)"
    whole: str = "(?!)"

    def __contains__(self, heading: object) -> bool:
        words = _words(str(heading))
        return bool(re.search(rf"\b({self.anywhere})(e?s)?\b", words) or re.fullmatch(self.whole, words))


_TAG = "id|identifier|code|barcode|name|no|nr|num|number|label"
_PEOPLE = "patient|pat|pt(?= ?id)|subject|subj|usubj|donor|individual|indiv|participant|person|volunteer|proband|pair"
_WHOSE = r"(bcr|unique|study|trial|hospital|clinical|original|source|blood|cell|tissue|anon\w*|pseudo\w*)"
_ANIMALS = "animal|mouse|mice|rat|rabbit|fish|pig|cow|sheep|dog|monkey|macaque|bird|plant"
_HOUSINGS = "litter|cage|tank"

PEOPLE = Topic(whole=rf"({_WHOSE} )?({_PEOPLE}|case (?={_TAG})|case (?=submitter))( ?submitter)?( ?({_TAG}))?|pid|mrn")
ANIMALS = Topic(whole=rf"({_ANIMALS})( ?({_TAG}))?")
LINES = Topic(whole=rf"(cell|(cell |ipsc |ips )?line|cellline|clone|organoid)( ?({_TAG}))?")
"""Subjects if each is sampled once in a condition, and conditions if they have replicates."""
LASTING = Topic("genotype|strain|sex|gender|mutant|breed|species|ecotype|disease|diagnosis")
"""What seldom differs between two samples of one subject."""

PERSONAL = Topic(
    r"(first|last|sur|fore|given|family|full|middle|maiden|patient|subject|donor|participant) ?name|initial(?=s)"
    r"|e ?mail|(tele)?phone|mobile|address|street|zip|zip ?code|post ?code|postal|mrn|ssn|nhs|insurance|passport"
    r"|(medical|hospital|health) (record|number|no)|physician|doctor|surgeon|clinician|pathologist|uuid|barcode",
    whole="name|names|vorname|nachname|nom|prenom|prénom|nombre|apellido",
)
IDENTIFYING = Topic("id|identifier|accession")
DATES = Topic(
    r"date|datum|dob|yob|dod|birthday|birthdate|timestamp|datetime|(year|day) of (birth|death)|birth year|born"
)
NOTES = Topic("note|comment|remark|free text|narrative|anamnesis")

QUANTITIES = Topic(
    r"age|time|timepoint|minute|min|hour|hr|hpi|hpf|day|dpi|dpf|week|wk|month|year|duration|dose|dosage|conc"
    r"|concentration|temperature|temp|weight|mass|height|length|size|volume|bmi|rin|pmi|ph|score|count|percent|pct"
    r"|purity|number of|num of|no of|n(?= \w)|kg|mg|ml|cm|mm|nm|um|gy"
)
CODES = Topic("type|subtype|group|class|cluster|category|code|label|condition|genotype|status|batch|sex")

CONDITIONS = Topic("group|grp|condition|cond|treatment|treat|treated|trt|genotype|perturbation|stimulus|stimulation")
TIMES = Topic("time|timepoint|minute|min|hour|hr|hpi|hpf|day|dpi|dpf|week|month|visit")
COURSES = Topic(whole=r"(time( ?point)?|minute|min|hour|hr|hp[if]|day|dp[if]|week|month|dose|dosage)s?( \w{1,3})*")
"""A time or a dose and no more, but for a unit. It may be a condition without having replicates."""
FACTORS = Topic("dose|dosage|temperature|tissue|cell ?type|diet|drug|infection|disease|diagnosis")
"""What experiments often vary, and cohorts also record."""
COVARIATES = Topic("sex|gender|age|bmi|rin|pmi|race|ethnicity|ancestry|purity")
REPLICATES = Topic("(bio|tech)?rep|replicate")
HOUSINGS = Topic(whole=rf"({_HOUSINGS})( ?({_TAG}))?")
BATCHES = Topic(
    r"(batch|run|lane|flow ?cell|plate|chip|slide|kit|operator|technician|sequencer|instrument|platform|machine"
    r"|cent(er|re)|lab|date|prep|protocol|pool|layout|(lib(rary)?|seq|read) ?type)(id|no)?",
    whole=rf"(experiment|expt?|block|{_HOUSINGS}|study|series|dataset|flowcell)( ?({_TAG}))?",
)
OUTCOMES = Topic(
    r"survival|surv|os|dfs|pfs|rfs|dss|efs|dmfs|pfi|dfi|futime|fustat|death|dead|died|deceased|vital|event|censor"
    r"|censored|censoring|cnsr|follow ?up|last contact|relapse|recurrence|progression|remission|response|outcome"
)
BOOKKEEPING = Topic(
    r"(lib|library) ?size|(norm|size|normali[sz]ation|scaling) ?factor"
    r"|(total|mapped|assigned|aligned|raw|n|num) (read|count|fragment|gene|feature)",
    whole=r"number|no|nr|num|index|idx|order|row|unnamed|reads|(seq\w*|read) depth|ear tag"
    r"|sample (number|no|nr|num|order|index)",
)
CLUSTERINGS = Topic("cluster|leiden|louvain|kmeans|predicted")

"""Diagnoses: the usual ones first, then the whole of WHO ICD-10, then free text."""

import re
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache

from app.system.parsing import folded

ICD_10 = "ICD-10"
_MOST_FOUND = 40


@dataclass(frozen=True)
class Condition:
    code: str
    label: str
    aliases: tuple[str, ...] = ()
    group: str = "Other"


_ALS_NAMES = (
    "als",
    "mnd",
    "ela",
    "sla",
    "motor neuron disease",
    "motor neurone disease",
    "lou gehrig's disease",
    "esclerose lateral amiotrofica",
    "esclerosis lateral amiotrofica",
    "sclerose laterale amyotrophique",
    "sclerosi laterale amiotrofica",
    "amyotrophe lateralsklerose",
)
USUAL = (
    Condition("G12.2", "Amyotrophic lateral sclerosis", _ALS_NAMES, "ALS"),
    Condition("G80.9", "Cerebral palsy", ("cp",), "Cerebral palsy"),
    Condition("G80.0", "Spastic quadriplegic cerebral palsy", group="Cerebral palsy"),
    Condition("G80.1", "Spastic diplegic cerebral palsy", group="Cerebral palsy"),
    Condition("G80.2", "Spastic hemiplegic cerebral palsy", group="Cerebral palsy"),
    Condition("G80.3", "Dyskinetic cerebral palsy", group="Cerebral palsy"),
    Condition("G80.4", "Ataxic cerebral palsy", group="Cerebral palsy"),
    Condition("G80.8", "Other cerebral palsy", group="Cerebral palsy"),
    Condition("G71.0", "Duchenne muscular dystrophy", ("dmd", "duchenne"), "Muscular dystrophy"),
    Condition("G82.5", "Tetraplegia", ("quadriplegia",), group="Cord injury or tetraplegia"),
    Condition("G82.3", "Flaccid tetraplegia", group="Cord injury or tetraplegia"),
    Condition("G82.4", "Spastic tetraplegia", group="Cord injury or tetraplegia"),
    Condition("T91.3", "Spinal cord injury", ("sci",), "Cord injury or tetraplegia"),
    Condition("G83.5", "Locked-in syndrome", ("lis", "locked-in"), "Locked-in syndrome"),
    Condition("I63", "Cerebral infarction", ("ischaemic stroke", "ischemic stroke"), "Stroke"),
    Condition("I69.3", "After cerebral infarction", ("after ischaemic stroke", "after ischemic stroke"), "Stroke"),
    Condition("I60", "Subarachnoid haemorrhage", ("sah", "subarachnoid hemorrhage"), "Stroke"),
    Condition("I69.0", "After subarachnoid haemorrhage", group="Stroke"),
    Condition("G35", "Multiple sclerosis", ("ms",), "Multiple sclerosis"),
    Condition("", "Able-bodied control", ("control", "able-bodied"), "Able-bodied control"),
)
_CODE = re.compile(r"[A-Z]\d\d(\.\d{1,2})?")


def search(text: str) -> list[Condition]:
    words = folded(text).split()

    def fitting(conditions: list[Condition]) -> list[Condition]:
        keyed = ((c, " " + folded(" ".join((c.code, c.label, *c.aliases)))) for c in conditions)
        return [condition for condition, key in keyed if all(f" {word}" in key for word in words)]

    found = fitting(list(USUAL))
    if len(text.strip()) >= 3:
        codes = {condition.code for condition in found}
        found += [condition for condition in fitting(_icd_10()) if condition.code not in codes]
    return found[:_MOST_FOUND]


@cache
def _icd_10() -> list[Condition]:
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of its own use of importlib
        import simple_icd_10 as icd

    return [Condition(code, icd.get_description(code)) for code in icd.get_all_codes(True) if _CODE.fullmatch(code)]


def is_who_code(code: str) -> bool:
    return any(condition.code == code for condition in _icd_10())


@lru_cache(maxsize=1024)  # An import asks for the usual names again at every row.
def _key(name: str) -> str:
    return re.sub(r"\W", "", folded(name))


def resolve(text: str) -> Condition:
    """A code, a usual name or its abbreviation becomes a coded diagnosis. Anything else stays as written."""
    # Each part of "Motor neurone disease (MND)" or "ALS/MND" must name the same condition.
    keys, code = set(filter(None, map(_key, re.split(r"[/()]", text)))), text.strip().upper()
    for condition in USUAL:
        if keys and keys <= set(map(_key, (condition.code, condition.label, *condition.aliases))):
            return condition
    if _CODE.fullmatch(code):
        return next((condition for condition in _icd_10() if condition.code == code), Condition(code, code))
    return Condition("", text.strip())


def mentions_als(text: str) -> bool:
    """Whether free text such as "Bulbar MND" names ALS. That is too little to code it by, as it may say "not ALS"."""
    words = f" {' '.join(re.findall(r'[a-z]+', folded(text)))} "
    return any(f" {' '.join(re.findall(r'[a-z]+', name))} " in words for name in (*_ALS_NAMES, folded(USUAL[0].label)))


def group_of(code: str, label: str) -> str:
    """A diagnosis with no code goes by its name, which an earlier release may not have known."""
    if not code:
        code, label = (found := resolve(label)).code, found.label
    for condition in USUAL:
        if code.startswith(condition.code) if condition.code else label == condition.label:
            return condition.group
    return "Stroke" if re.match(r"I6[0-49]", code) or "stroke" in folded(label) else "Other"

"""What columns and codes are called, in English, Czech, Slovak, Polish and German.

The patterns are searched for in `bare` names.
"""

import re
import unicodedata


def without_accents(name: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name.replace("ł", "l")))


def bare(name: str) -> str:
    """
    >>> bare("Číslo škody"), bare("Data_zgłoszenia")
    ('cisloskody', 'datazgloszenia')
    """
    return re.sub("[^a-z0-9]", "", without_accents(name.lower()))


PART = re.compile(
    "claimant|clmt|cover|^cov$|covcode|cvg|peril|feature|exposure(id|no|num|$)|subclaim|suffix|su?fx|"
    "headof|^head|section|component|benefit|injured|party|^part(id|no|num|$)|costtype|costcat|"
    "reserveline|garanti|poskozen|poskoden|poszkodow|kryti|rizik|ryzyk|roszczen|narok|dilci|"
    "geschadigt|anspruch|deckung|teilschaden|gefahr|leistungsart"
)
# Such a column changes along one claim's life, so it tells no parts apart.
REMARK = re.compile(
    "status|state|stav|user|handler|adjuster|examiner|operator|by$|note|comment|desc|remark|memo|"
    "reason|text|flag|batch|year|month|quarter|period|date|datum|time|popis|poznam|opis|bearbeit|"
    "^(trans|transaction|txn|movement|entry|event|payment|row)?(type|typ|kind|code|action)$"
)
ORDER = re.compile("seq|order|time|stamp|line|row|version|id$|no$|nr$|num|porad|lp$|lfd|cas$|zeit")

VOID = re.compile(
    "^(che(ck|que)|payment)?(void|cancel|revers|storn|stop|delet|reject|return|bounc|fail|stale|"
    "zrusen|ann?ul|wycofa|uniewazn|ungultig|geloscht)"
)
NOT_YET = re.compile("^(pending|await|unapproved|notapproved|draft|requested|proposed|onhold)")
# A column of this name says yes or no.
VOID_FLAG = re.compile("void|cancel|revers|storn|delet|zrusen|ann?ul")
YES = re.compile("^(y|yes|t|true|1|x|a|ano|j|ja|tak)$")
# A claim or a policy can be cancelled, and what was paid on it stays paid.
OF_THE_WHOLE = re.compile("claim|clm|policy|skod|szkod|schaden|smlouv|polis|vertrag")
CLAIM_STATUS = re.compile("^(re)?open|^closed|^otevr|^uzavr|^otwart|^zamkn|^offen|^geschlossen")

# Debit and credit. Single letters count only under a name that says so.
SIDES = [
    set(pair.split())
    for pair in (
        "d c",
        "dr cr",
        "debit credit",
        "s h",
        "soll haben",
        "md d",
        "md dal",
        "wn ma",
        "in out",
        "+ -",
    )
]
COMING_IN = re.compile("^(refund|recovery|salvage$|subrogation$|regres+$|vratka|zwrot|ruckzahlung)")
SIDE = re.compile("^dc|dc$|^cd$|drcr|crdr|debit|credit|sign|^sh|soll|side|stran|stron|znam|vorz")

MONEY = re.compile(
    "paid|pay|^pd|pd$|amount|amt|expense|^exp$|alae|^lae|dcc|fees?$|^fee|cost|legal|indemn|recov|"
    "salv|subro|rcv|rsv|reserve|outstand|^os$|incur|settle|interest|vyplat|plnen|naklad|regres|rezerv|"
    "castka|ciastka|wyplat|koszt|kwota|rezerw|odszkod|zahlung|kosten|betrag|ruckstell|aufwand"
)
# Numbers that are no claim's cost, though their names or their cents may look so.
NOT_A_COST = re.compile(
    "premium|insured|limit|deduct|excess|retention|rate|ratio|percent|pct|share|wage|salary|"
    "id$|no$|nr$|num|code|ref|count$|(?<!to)date|days|lag|delay|time|age$|type|method|status|"
    "flag|ind$|payee|cent(er|re)|latit|longit|^lat$|^lo?ng?$|score|weight|seq|ceded|reins|"
    "pojistne$|poistne$|skladk|pramie|cislo|kurs|kurz|"
    "^ofwhich|^davon|^ztoho|^wtym|^opening|^prev|100$"
)
TO_DATE = re.compile("todate|cumul|^cum|cum$|itd|ltd|running|sofar|kumul|narastaj|dosud|bisher")

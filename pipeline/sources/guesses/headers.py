"""The usual headers and their abbreviations, in English, Czech, Slovak, Polish and German.

The patterns are searched for in `spelled` names. Of a table of them, the first that fits counts.
"""

import re
import unicodedata
from collections.abc import Mapping

_ENDINGS = re.compile(r"(?<=[a-z]{2})(date|datum|dt|amount|amt|betrag|nummer|number|nr)\b")
_BEGINNINGS = re.compile(r"\b(date|datum)(?=[a-z]{2})")
_TO_DATE = re.compile(r"\b(to|until) date\b|(?<=[a-z]{2})to date\b")


def spelled(name: str) -> str:
    """Plain words with single spaces.

    >>> [spelled(name) for name in ("AccDate", "DATELOSS", "Částka (Kč)", "O/S", "Claim#")]
    ['acc date', 'date loss', 'castka kc', 'os', 'claim no']
    >>> spelled("paid_to_date"), spelled("PAIDTODATE"), spelled("ALAEPaid")
    ('paid todate', 'paid todate', 'alae paid')
    """
    text = unicodedata.normalize("NFD", name.translate({0x142: "l", 0x141: "L", 0xDF: "ss"}))
    text = re.sub("[\u0300-\u036f]", "", text).replace("#", " no ").replace("%", " pct ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text).lower()
    text = " ".join(re.findall("[a-z]+|[0-9]+", re.sub(r"\b(o)/(s)\b", r"\1\2", text)))
    text = _BEGINNINGS.sub(r"\1 ", _ENDINGS.sub(r" \1", text))
    return " ".join(_TO_DATE.sub(" todate", text).split())


def first_fit(patterns: Mapping[str, str], words: str) -> str | None:
    return next((key for key, pattern in patterns.items() if re.search(pattern, words)), None)


DATE = (
    r"\b(date|dt|dte|dat|datum|data|day|den|dne|dna|dnia|dzien|on|am|do[larn]|as ?of|as ?at)\b|"
    r"(stich|schadens?|buchungs|melde|unfall)tag|timestamp"
)
DATES = {
    "other": r"birth|\bdob\b|naroz|naroden|urodz|geburt|expir|renew|reopen|\bdue\b|splatn|"
    r"f(a|ae)llig|hire|death|void|cancel|storn|clear|invoice|faktur|rechnung|servic|\bend\b.*pol|"
    r"pol.*\b(end|to)\b|ablauf|updat|modif|\blast\b|\bfirst (pay|paid)",
    "underwriting_date": r"underwrit|incept|polic|\bpol\b|\buw\b|pocat|zaciat|poczat|smlouv|zmluv|"
    r"polis|beginn|vertrag|zeichnung",
    "report_date": r"report|rept|\brep\b|\brptd?\b|notif|\bnotn?\b|notice|advis|fnol|\bdo[rn]\b|"
    r"\bopen|regist|lodg|intimat|hlasen|oznam|zglosz|rejestr|meld|anzeige",
    "closed_date": r"clos|\bcls?d\b|\bcls\b|settl|\bsett?\b|final|\bfin\b|uzavr|uzatv|ukonc|zamkn|"
    r"zakoncz|abschl|erledig|schliess|schloss",
    "ledger_date": r"book|post|\baccount|\bacct|ledger|\bgl\b|eval|valuation|\bval\b|snapshot|"
    r"\bas ?(of|at)\b|period|uctov|ksieg|buchung|gebucht|stichtag|\bstand\b|\bstav\b|\bstan\b|"
    r"\bk dat|\bku? (dni|dnu)\b|wycen|ocenen",
    "booking_date": r"trans|\bt(xn|rn|rx|ran|x)\b|movement|\bmvm?t\b|entry|pay|paid|\bpy?mn?t\b|"
    r"\bpd\b|che(ck|que)|process|pohyb|platb|vyplat|uhrad|wyplat|platnos|operac|zahlung|bewegung",
    "accident_date": r"accident|\bacc[dt]?\b|loss|\bocc|incident|event|injur|\bdo[lai]\b|vznik|"
    r"udalost|nehod|skod|\bpu\b|zdarzen|wypadk|szkod|schaden|unfall|ereignis|eintritt",
    "any_date": r"^(date|datum|data|dt|day|den)$",
}

_NUMBER = "(id|no|nr|num|nbr|number|ref|reference|key|code|c|cis|cislo|numer|nummer)"
_CLAIM = (
    "(claims?|clm|skod[ay]|szkod[ay]|schadens?(fall)?|(pojistne|poistnej|skodni|skodnej?|"
    "skodovej)?udalost[i]?|[ps]u)"
)
_CASE = "(occurrence|occ|loss|file|case|incident|accident|spisu?|sprawy|akt[ae]?|fall)"
_MOVEMENT = (
    "(movement|mvm?t|transaction|trans?|txn|trn|trx|tx|posting|payment|pmt|entry|pohybu|"
    "transak[ct][a-z]+|operac[a-z]+|platby|buchungs?|bewegungs?|vorgangs?)"
)
_TYPE = "(type|typ|kind|code|cd|category|druh|rodzaj|art)"
# These are searched for with the spaces taken out.
LABELS = {
    "claim_id": f"^{_CLAIM}{_NUMBER}{{0,2}}$|^{_NUMBER}{_CLAIM}$|[a-z]claim{_NUMBER}$",
    "case_id": f"^{_CASE}{_NUMBER}$|^{_NUMBER}{_CASE}$|^(occurrence|case|spis|aktenzeichen)$",
    "movement_id": f"^{_MOVEMENT}{_NUMBER}$|^{_NUMBER}{_MOVEMENT}$",
    "sequence": f"^{_MOVEMENT}?(seq|time$|timestamp$)|^porad|^lp$|kolejn|^lfd|reihenfolge",
    "movement_type": f"^{_MOVEMENT}?{_TYPE}{{1,2}}{_MOVEMENT}?$|^{_MOVEMENT}$",
    "currency": "currency|ccy|^curr?$|^mena$|walut|wa?e?hrung",
    "status": "status|^stav|^stan|state$|openclosed",
}
OF_A_PAYMENT = r"pay|pmt|che(ck|que)|trans|txn|platb|vyplat|wyplat|zahlung|buchung|polic"
# From the widest to the narrowest.
SEGMENTS = {
    "segment": "segment|reserving|portfolio|portfel",
    "line": r"\blob\b|\bline\b|lineof|class|\bcob\b|branch|odvetv|sparte|\blinia|zweig|"
    r"druh (pojist|poist)|(grupa|rodzaj) ubezp",
    "product": r"produ[ck]t|\bprod\b",
    "cover": r"cover|\bcov\b|\bcvg\b|peril|rizik|ryzyk|kryti|deckung",
}

NO_MONEY = (
    r"\b(id|no|nr|num|nbr|number|ref|key|code|cd|count|cnt|flag|rate|pct|percent|ratio|type|method|"
    r"status|seq|sequence|days|delay|lag|time|cislo|numer|nummer|pocet|liczba|anzahl|kurs|kurz|typ|"
    r"payee|zip|age)\b|^(\w+ )?(year|yr|month|quarter|qtr|period|rok|jahr)$|(?<!pa)(?<!vo)id$"
)
_RECOVERY = r"recov|\brec\b|\brcv|salv|subro|regres|odzysk|postih"
_RESERVE = (
    r"reserve|\bres\b|rsv|resv|outstand|\bos\b|\bosl?r\b|\bocl\b|\bocr\b|rbns|\bcase\b|unpaid|"
    r"provision|estimate|\best\b|rezerv|rezerw|\brez\b|r(u|ue)ckst"
)
AMOUNTS = {
    "other": r"premium|ceded|reinsur|\bri\b|ibnr|ultimate|initial|\borig|previous|\bprev\b|prior|"
    r"opening|\bytd\b|of which|z toho|w tym|davon|zajist|zaist|reasek|r(u|ue)ckvers|skladk|"
    rf"pr(a|ae)mie|^(pojistne|poistne)$|(?=.*({_RECOVERY}))(?=.*({_RESERVE}|expected))",
    "recovered": _RECOVERY,
    "incurred": r"incur|\bincd?\b|aufwand|\breported\b",
    "reserve": _RESERVE,
    "terms": r"deduct|excess|limit|insured$|claimed|spoluu|selbstbeh|franszyz|wage|salary|"
    r"(pojistna|poistna) (castka|suma)|suma ubezp|versicherungssumme",
    "paid": r"paid|pay|\bpd\b|\bpy?mn?ts?\b|disburs|settle|vyplat|vyplac|plnen|uhra[dz]|platb|"
    r"zaplac|wyplat|wyplac|zahlung|zahlt",
}
# What a claim's cost is made of.
HEADS = (
    r"indemn|\bind\b|\bloss(es)?\b|expens|\bexp\b|\ba?lae\b|\bdcc|\bfees?\b|\bcosts?\b|legal|"
    r"defen[cs]|medic|\bmed\b|\bbi\b|injury|damage|adjust|naklad|vydaj|vydav|poplat|odskod|odszkod|"
    r"koszt|kosten|geb(u|ue)hr|entsch(a|ae)d|leistung"
)
AMOUNT = r"amount|\bamt\b|value|castka|ciastka|\bsuma?\b|hodnota|kwota|wartosc|betrag|\bwert\b"
TOTAL = r"total|\btot\b|\bttl\b|celk|spolu|razem|lacz|ogolem|gesamt|summe"
NET = r"\bnet(to)?\b|\bcist[eay]\b"
NET_OF = r"\b(net|gross) of \w+|\b(before|after|less|excl|incl)\w* \w+"
# The same money once more, in another measure.
RESTATED = r"\b(local|lcy|fcy|base|ccy|currency|eur|usd|gbp|czk|kc|pln|zl|chf|vat|dph|share)\b"
# An amount that starts again each year, and the rest of its total to date.
THIS_YEAR = (
    r"\b(f?ytd|cy)\b|\b(year|yr) todate|"
    r"\b(current|curr?|this|in|in the) (fin\w* |fiscal )?(year|yr)\b|"
    r"\b(v|za|w|od \w+) (\w+ )?ro(ce|ku?)\b|\bletos\w*|\b(bezn|biezac|aktualn)\w+ roku?\b|"
    r"\brok biezacy|\b(lfd|laufend\w*|im) jahr\b|\bgesch(a|ae)ftsjahr"
)
EARLIER_YEARS = (
    r"\b(prior|previous|prev|earlier|past) (years?|yrs?)\b|\bpy\b|\bbrought forward|"
    r"\b(minul|predchoz|predchadz|poprzedn|ubiegl)\w+ (let|lat|ro[kc])\w*|\bvorjahr\w*"
)
CURRENCY = r"\b[kt]?(eur|usd|gbp|czk|pln|chf|huf|dkk|nok|sek|skk|cad|aud|jpy)(?:os?)?\b|"
CURRENCY += r"\b(kc|zl)\b"
CONVERTED = r"\b(base|reporting|converted|functional|home|lcy)\b"
UNITS = {
    "hundredths": r"\b(cents?|pence|minor|haler\w*|grosz\w*)\b",
    "thousands": r"thousand|\b(000|k|ths|tis|tisic\w*|tys|tsd|tausend|"
    r"[kt](eur|usd|gbp|czk|pln|chf))\b",
    "millions": r"million|\b(mil|mln|mio|mn|meur)\b",
}

RUNNING = {
    "changes": r"change|\bchg\b|movement|\bmvm?t\b|\bmov\b|delta|increment|\bincr\b|\badj\b|"
    r"\b(in|this) (the )?(period|month|quarter|year)|\b(trans\w*|txn)\b|zmena|pohyb|zmiana|"
    r"(a|ae)nderung|bewegung",
    "balances": r"todate|\bcum|\b[ipl]td\b|running|so far|balance|\bbal\b|kumul|\bkum\b|dosud|"
    r"doposial|\bstav\b|zustat|zostat|narastaj|\bstan\b|saldo|stand\b|bisher",
    "total": TOTAL,
    "payments": r"payment|\bpy?mn?t\b|^amount$|vyplata|platba|wyplata|zahlung|castka|kwota|betrag",
}

CLOSED = r"^(c|cl|cls|clsd|z)$|clos|settled|finali[sz]|uzavr|uzatv|ukonc|zamkn|zakoncz|zlikw|"
CLOSED += r"zlikv|erledigt|schlossen"
NOT_CLOSED = r"^(not?|un|ne|nie|nicht)|reopen|part"


def is_known(name: str) -> bool:
    words = spelled(name)
    tables = (DATES, SEGMENTS, AMOUNTS, {"amount": AMOUNT, "head": HEADS, "date": DATE})
    return any(first_fit(table, words) for table in tables) or bool(
        first_fit(LABELS, words.replace(" ", ""))
    )

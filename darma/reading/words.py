"""The words by which files mark their dates, totals, units and gaps."""

import re
import unicodedata
from itertools import filterfalse


def fold(text: str) -> str:
    """Text as it is compared: whatever its case, spacing, underscores or Unicode form."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def plain(text: str) -> str:
    """Lower case, single spaces and no accents: the form that the patterns here match."""
    if not text.isascii():
        text = "".join(filterfalse(unicodedata.combining, unicodedata.normalize("NFKD", text)))
    return " ".join(text.casefold().replace("_", " ").split())


def is_multiplier(name: str) -> bool:
    return bool(_MULTIPLIER_FIELD.fullmatch(name := plain(name)) or POWER_FIELD.fullmatch(name))


YEAR = re.compile(
    r"(fiscal |calendar )?(year|yr|fy|jahr|annee|an|ano|anno|jaar|ar|rok|vuosi)"
    + plain("|年[度份次]?|西暦(年|\\(年\\))?|暦年|調査年|연도|년도?")
)
PERIODS = {
    "month": re.compile(r"month|mon|mm|monat|monate|mois|mes|mese|maand|manad|miesiac|月份?"),
    "quarter": re.compile(r"quarter|qtr|q|quartal|trimestre|kwartaal|kvartal|kwartal|季度|四半期"),
    "week": re.compile(r"(iso ?)?week|wk|kw|(kalender)?woche|semaine|semana|settimana|vecka"),
    "day": re.compile(r"day|dd|tag|jour|dia|giorno|dag"),
}
DATE = re.compile(
    r"((observation|obs|ref|reference|report|reporting|as of|trade|calendar) ?)?"
    r"(date|dates|datum|data|fecha|dato|datetime|timestamp|time ?period|time|period[eo]?|perioden"
    r"|zeit|zeitraum|stichtag|tid|ds|dt|year ?month|yyyymm(dd)?|(week|month) end(ing)?|"
    + plain("日期|日付|年月日?|時[間点期]|时[间期]|期間|期间|時間軸.*|날짜|시점|")
    + "|".join(pattern.pattern for pattern in (YEAR, *PERIODS.values()))
    + ")"
)
# A date that says when a figure was published, not what it is about.
PUBLICATION = re.compile(
    r"update|release|vintage|realtime|publi(?!c\b)|revis|extract(?!i)|export(?!s)"
    r"|modif|mise a jour|a[ck]tuali|aggiorn"
)

_TOTAL = (
    r"totals?|totale|totaux|totaal|totalt|summe|summa|somme|suma|gesamt(summe)?|insgesamt"
    r"|zusammen|ogolem|razem|celkem|yhteensa|i alt"
    r"|[合総總总][计計]|[総總总][数數額额]|計|" + plain("합계|총계")
)
TOTAL = re.compile(rf"(grand |row )?({_TOTAL}|sum|all|overall|ensemble)( general)?( ?[(\[].*)?:?")
MENTIONS_TOTAL = re.compile(
    # FRED's files carry only a code, and TLA... is its code for the total assets of banks.
    rf"(?<!sub )(?<!sub-)\b({_TOTAL})\b|\btla[a-z]{{3}}[wm]027[sn]bog\b"
)
SUBTOTAL = re.compile(r"\b(sub[ -]?total|sous[ -]total|zwischensumme|小[计計])\b")
# A series that is counted within the one above it.
OF_WHICH = re.compile(
    r"\W*((of which|o/w|darunter|dont|waarvan|di cui|varav|de los cuales)\b|其中|うち)"
)
SUMMARY_ROW = re.compile(
    rf"\b({_TOTAL}|sum|subtotal|ergebnis|average|avg|mean|median|min|max|annual|year|jahr|ytd"
    r"|durchschnitt|jahresdurchschnitt|moyenne|m13|q05)\b"
)
OTHER = re.compile(
    r"\b(others?|rest|remainder|sonstige|andere|autres?|otros|altri|overige"
    r"|其他|其它|その他)\b"
)

VALUE = re.compile(
    r"(obs |observation |data)?value|values|val|amount|wert|valeur|valor|valore|waarde"
)
# A word counts at the end of a name only: `mortgage rate` is a rate, and `rate swaps` are amounts.
_END = r"(?= ?([(\[,:|%]|of |$))"
_START = r"(?<!fixed.)(?<!floating.)(?<!variable.)(?<!adjustable.)(?<!annual.)(?<!high.)\b"
_DERIVED = r"price|inflation|deflator|cpi|yoy|ytd|to.date|\w+ (growth|change|margin|spread|index)"
MEASURES = {
    "rate": re.compile(rf"{_START}(rate|ratio|yield)s?{_END}|^(taux|ta[sx]a) |zinssatz|quote\b|率"),
    "derived": re.compile(
        rf"{_START}({_DERIVED}){_END}|\bper (capita|head|person)\b|平均|単価|累計"
        r"|(^|\| )(weighted )?(average|avg|mean|median|cumulative|share of|indice de)\b"
    ),
    "count": re.compile(rf"\b((number|no\.?) of|anzahl|n(ombre|umero) de|(count|number){_END})|#"),
    "volume": re.compile(rf"\b(volumes?|quantity|qty|menge){_END}|数量|件数"),
    "value": re.compile(rf"\b(values?|amount|wert|valeur|valor){_END}|金[額额]"),
}
IDENTIFIER = re.compile(r"\b(id|cod(e|igo)?|n[or]|number|abn|cert|cik|cnpj|regn)\b(?!\.? of)|rssd")
CALENDAR = re.compile(r"^\D*(?P<span>days|weeks|jours|tage)\b|period|day|week|month|quarter|year")
SIDES = (
    re.compile(r"^(?!.*\bnet\b).*\b(assets|aktiva|actifs?|activos?)\b"),
    re.compile(r"\b(liabilities|passiva|passifs?|pasivos?)\b"),
)
COUNTRY_GROUP = re.compile(r"\be[ua] ?-?\d\d|european union|euro ?(area|zone)|^(world|oecd|eu)\b")
PANEL_UNIT = re.compile(r"^unit$|bank|entity|institut|compan|firm|store|countr|geo|state|region")
ROW_NUMBER = re.compile(r"|#|id|index|level 0|no\.?|nr\.?|row|line|obs|unnamed: \d+")
CODE = re.compile(r"(\w+ )?(id|code)" + plain("|.*(コード|代码|代碼|编码|코드)|和暦.*"))
# Remarks on one observation, which tell no series from another.
REMARK = re.compile(r"\b(flags?|status|footnotes?|notes?|comments?|remarks?|symbol|conf)\b|value q")
CURRENCY_FIELD = re.compile(r"currency:?")
CURRENCY = re.compile(
    r"[$€£¥]|\b(usd|eur|euros?|gbp|chf|jpy|cad|aud|cny|sdrs?|dollars?|yen|pounds?|francs?|yuan)\b"
)
# Series that are on a scale of their own, such as 2015=100, or Eurostat's I15.
INDEX_BASE = re.compile(r"(\d\d|年|year|month|period)[^=,;|]{0,12}= ?1000?(?![\d%]|[.,]0*[1-9])")
INDEX_UNIT = re.compile(r"\b(index|indice|indices|i\d\d)\b")
ADJUSTED = re.compile(r"(?<!not )seasonally adj|saisonbereinigt|^(trend|sa|sca|cvs)$")
CONTENTS = re.compile(
    r"^(index|toc|cover|notes?|read ?me|about|info)$|contents|inhalt|sommaire|meta.?data|目[次录]"
)
UNIT_FIELD = re.compile(
    r"(pre|value )?units?( of measure| measure)?:?|uom|scale:?|currency:?"
    r"|(mass)?einheit|unite|unidad"
)
_MULTIPLIER_FIELD = re.compile(r"(unit )?multiplier:?|scalar factor")
POWER_FIELD = re.compile(r"unit mult:?|powercode code")

PERCENT = re.compile(r"(?<!\d)(?<!\d )%|\b(percent|percentage|per cent|pct|prozent|pourcentage)\b")
SCALES = {
    1e3: re.compile(r"\b(thousands?|tsd|tausend|milliers|1[ ,.]?000|000s?)\b|[$€£] ?k\b"),
    1e5: re.compile(r"\blakhs?\b"),
    1e7: re.compile(r"\bcrores?\b"),
    1e6: re.compile(r"\b(millions?|millionen|millones|milioni|mio|mill|mln|mn|mil)\b|[$€£] ?m\b"),
    1e9: re.compile(r"\b(billions?|milliarden|milliards?|mrd|bn|bil)\b|[$€£] ?b\b"),
    1e12: re.compile(r"\b(trillions?|billionen|tn)\b"),
}
UNIT = re.compile(
    r"[$€£¥]|\b(usd|eur|euros?|gbp|chf|jpy|cad|aud|cny|dollars?|[kmgt]wh?|tonnes?|tons?|kg"
    r"|rupees|persons|index|anzahl)\b"
)

MISSING = frozenset(
    {"", ".", "..", "...", "....", "…", ":", "-", "--", "---", "–", "—", "/", "?", "*", "**", "x"}
    | {"na", "n/a", "n.a.", "n.a", "n/d", "n.d.", "nd", "nc", "nan", "<na>", "null", "none", "nil"}
    | {"missing", "not available", "not applicable", "no data", "no data reported", "withheld"}
    | {"k.a.", "k. a.", "n.v.", "s.o.", "(na)", "(d)", "(s)", "(x)", "[x]", "[z]", "[c]", "\\n"}
)

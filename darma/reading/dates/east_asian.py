"""Chinese, Japanese and Korean dates, spelled again in the forms that stamps.py reads."""

import re
import unicodedata

# The year before each era's first.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= {"民國": 1911, "民国": 1911}
_ERA = re.compile(rf"({'|'.join(_ERAS)})(\d{{1,3}}|元)(?:\(\d{{4}}\))?(?=年)")
_ERA_IN_BRACKETS = re.compile(rf"\((?:{'|'.join(_ERAS)})[^)]*\)")
_HANGUL = str.maketrans("년월일", "年月日")
_NUMERAL = re.compile("十[一二]?|[一二三四五六七八九]")
_NUMERALS = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_PERIOD = re.compile(
    r"(?:(?P<year>\d{4})(?:(?P<fiscal>年度)|年|[-./])?)?"
    r"(?:第?(?P<quarter>[1-4])(?:季度?|四半期|(?:/4)?분기)|(?P<latin>q[1-4]|[1-4]q|h[12])"
    r"|(?P<half>[上下상하])(?:半年|半期|期|반기)|第?(?P<week>\d\d?)[周週주]"
    r"|(?P<first>\d\d?)月?[-~〜–](?P<last>\d\d?)月期?"
    r"|(?P<month>\d\d?)月(?:(?P<day>\d\d?)日|份|期|分)?)?[末底말]?"
)


def respelled(text: str) -> str | None:
    """2021年第3季度 as `2021 q3`, or None if the text is no such date."""
    text = "".join(unicodedata.normalize("NFC", text).split()).translate(_HANGUL)
    text = _ERA_IN_BRACKETS.sub("", text)
    text = _ERA.sub(lambda era: str(_ERAS[era[1]] + int(era[2].replace("元", "1"))), text)
    text = _NUMERAL.sub(lambda n: str(_NUMERALS.index(n[0]) + 1), text.replace("四半期", "季"))
    found = _PERIOD.fullmatch(text)
    if not found:
        return None
    year = found["year"] or ""
    if found["quarter"] or found["latin"]:
        return f"{year} {found['latin'] or 'q' + found['quarter']}"
    if found["half"]:
        return f"{year} h{1 if found['half'] in '上상' else 2}"
    if found["week"]:
        return f"{year} w{found['week']}"
    if found["fiscal"] and (found["month"] or found["first"]):
        return None  # January of the fiscal year 2021 is in 2022, or not, by the country.
    if found["first"]:
        quarter, rest = divmod(int(found["last"]), 3)
        # 1-6月 is mostly the year so far, and no period of its own.
        whole = not rest and int(found["last"]) - int(found["first"]) == 2
        return f"{year} q{quarter}" if whole else None
    if found["day"]:
        return f"{year}-{found['month']}-{found['day']}"
    return f"{year} m{found['month']}" if found["month"] else year

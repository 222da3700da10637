"""Made-up figures in the shapes in which statistics offices publish theirs."""

import pytest

from tests.darma.reading.files import parts, reading, refusal, table, warnings, zipped

YEARS = ["2021-01-01", "2022-01-01"]
QUARTERS = ["2023-01-01", "2023-04-01"]

FEDERAL_RESERVE = """\
"Series Description","Cash assets, all banks","Loans, all banks"
"Unit:","Currency","Currency"
"Multiplier:","1000000","1000000000"
"Currency:","USD","USD"
"Unique Identifier: ","H8/H8/B1","H8/H8/B2"
"Time Period","B1","B2"
2022Q4,ND,1
2023Q1,1,2
2023Q2,3,4
"""
EUROSTAT_TSV = """\
freq,unit,nace_r2,geo\\TIME_PERIOD\t2022-Q4 \t2023-Q1 \t2023-Q2\x20
Q,CP_MEUR,A,DE\t: \t1.0 \t3.0 p
Q,CP_MEUR,F,DE\t: c\t2.0 \t4.0 p
Q,CP_MEUR,A,FR\t9.0 \t9.5 \t9.1 e
Q,CP_MEUR,F,FR\t8.0 \t8.5 \t8.1\x20
"""
SDMX = """\
DATAFLOW,LAST UPDATE,REF_AREA,ACTIVITY,Economic activity,\
TIME_PERIOD,OBS_VALUE,OBS_STATUS,UNIT_MULT,DECIMALS
X:Y(1.0),20/12/24 23:00:00,DE,A,Farming,2021,1,A,3,1
X:Y(1.0),20/12/24 23:00:00,DE,A,Farming,2022,3,P,3,1
X:Y(1.0),20/12/24 23:00:00,DE,F,Building,2021,2000,A,0,2
X:Y(1.0),20/12/24 23:00:00,DE,F,Building,2022,4000,A,0,2
"""
WORLD_BANK = """\
"Data Source","World Development Indicators",

"Last Updated Date","2024-06-28",

"Country Name","Country Code","Indicator Name","Indicator Code","2020","2021","2022","2023",
"Aruba","ABW","Population, total","SP.POP","","1","3","",
"Korea, Rep.","KOR","Population, total","SP.POP","","2","4","",
"""
DATABANK = """\
Country Name,Country Code,Series Name,Series Code,2020 [YR2020],2021 [YR2021],2022 [YR2022]
Chile,CHL,Rural population,SP.RUR,..,1,3
Chile,CHL,Urban population,SP.URB,..,2,4
,,,,,,
Data from database: World Development Indicators,,,,,,
Last Updated: 06/28/2024,,,,,,
"""
ONS = """\
"Title","Farming £m","Building £m"
"CDID","L2KL","L2N8"
"PreUnit","£","£"
"Unit","m","m"
"Release Date","22-12-2023","15-02-2024"
"Next release","28 March 2024","10 May 2024"
"Important Notes","",""
"2022","50","60"
"2023","70","80"
"2023 Q1","1","2"
"2023 Q2","3","4"
"""
DESTATIS = """\
GENESIS-Tabelle: 81000-0002
Bruttowertschöpfung: Deutschland, Quartale;;;
VGR des Bundes;;;
;;Landwirtschaft;Baugewerbe
;;Mrd. EUR;Mrd. EUR
2023;1. Quartal;1,0;2,0
;2. Quartal;3,0;4,0
;3. Quartal;...;...
__________
© Statistisches Bundesamt (Destatis), 2024
Stand: 05.03.2024 / 10:15:00
"""
STATISTICS_CANADA = """\
REF_DATE,GEO,Industry,UOM,UOM_ID,SCALAR_FACTOR,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS
2021,Canada,Farming,Dollars,81,thousands,3,v1,1.1,1,,0
2021,Canada,Building,Dollars,81,thousands,3,v2,1.2,2,,0
2022,Canada,Farming,Dollars,81,thousands,3,v1,1.1,3,E,0
2022,Canada,Building,Dollars,81,thousands,3,v2,1.2,4,,0
"""
LABOR_STATISTICS = """\
Series ID,Year,Period,Label,Value
CES1,2023,Q01,2023 Qtr1,1
CES1,2023,Q02,2023 Qtr2,3(P)
CES2,2023,Q01,2023 Qtr1,2
CES2,2023,Q02,2023 Qtr2,4(P)
"""


@pytest.mark.parametrize(
    ("content", "options", "dates", "expected"),
    [
        (FEDERAL_RESERVE, {}, QUARTERS, {"B1": [1e6, 3e6], "B2": [2e9, 4e9]}),
        (EUROSTAT_TSV, {"where": ["geo=DE"]}, QUARTERS, {"A": [1, 3], "F": [2, 4]}),
        (SDMX, {}, YEARS, {"A": [1000, 3000], "F": [2000, 4000]}),
        (
            SDMX,
            {"name": "economic activity"},
            YEARS,
            {"Farming": [1000, 3000], "Building": [2000, 4000]},
        ),
        (WORLD_BANK, {}, YEARS, {"Aruba": [1, 3], "Korea, Rep.": [2, 4]}),
        (WORLD_BANK, {"name": "Country Code"}, YEARS, {"ABW": [1, 3], "KOR": [2, 4]}),
        (WORLD_BANK, {"parts": ["kor", "Aruba"]}, YEARS, {"kor": [2, 4], "Aruba": [1, 3]}),
        (DATABANK, {}, YEARS, {"Rural population": [1, 3], "Urban population": [2, 4]}),
        (ONS, {}, QUARTERS, {"L2KL": [1, 3], "L2N8": [2, 4]}),
        (DESTATIS.encode("cp1252"), {}, QUARTERS, {"Landwirtschaft": [1, 3], "Baugewerbe": [2, 4]}),
        (STATISTICS_CANADA, {}, YEARS, {"Farming": [1000, 3000], "Building": [2000, 4000]}),
        (LABOR_STATISTICS, {}, QUARTERS, {"CES1": [1, 3], "CES2": [2, 4]}),
    ],
    ids=lambda value: "" if not isinstance(value, str | bytes) else str(value[:12]),
)
def test_a_download_reads_as_it_comes(content, options, dates, expected):
    assert table(reading(content, **options)) == (dates, expected)


def test_stacked_frequencies_give_the_finest_unless_another_is_asked_for():
    assert "`frequency`" in warnings(reading(ONS))["mixed_frequencies"]
    assert parts(ONS, frequency="yearly") == {"L2KL": [50, 70], "L2N8": [60, 80]}


def test_sectors_by_country_are_not_one_composition():
    assert "'geo' ('DE', 'FR')" in refusal(EUROSTAT_TSV).detail


def test_the_metadata_in_a_zip_is_passed_over():
    content = zipped(
        {"API_SP.csv": WORLD_BANK, "Metadata_Country_API_SP.csv": "Code,Region\nABW,x"}
    )
    assert list(parts(content)) == ["Aruba", "Korea, Rep."]

import pytest

from geolevee.ground.soils import soil_class

NAMES = {
    "gravel": "砂礫|玉石混り礫質土|ｼﾙﾄ混り砂質礫質土|盛土(砕石)|Sandy GRAVEL|GP-GM",
    "sand": "シルト質砂|シルト混砂|　埋土（砂）|砂質土|Sand with gravel|SAND, silty|SM",
    "silt": "砂質シルト|有機質土混りシルト|シルト（砂混じり）|silt, trace sand|ML",
    "clay": "シルト質粘性土|ローム|岩塊混じり粘土|有機質粘土|Bay Mud|Sandy clay|ch",
    "peat": "高有機質土（腐植土）|泥炭|fibrous peat|Pt",
    "rock": "砂岩|凝灰角礫岩|強風化花崗岩|チャート|Claystone|weathered shale",
    "fill": "盛土|表土|アスファルト|Levee fill",
    "unknown": "|崖錐堆積物|thousand|no recovery",
}


@pytest.mark.parametrize("expected", NAMES)
def test_the_main_material_governs(expected):
    names = NAMES[expected].split("|")
    assert {name: soil_class(name) for name in names} == dict.fromkeys(names, expected)


# Invented, in the styles of BS 5930, ASTM D2488 and Japanese logs; model-labelled.
DESCRIPTIONS = {
    "clay": [
        "Very soft grey CLAY. Gravel is fine sandstone",
        "very soft grey clay. gravel is fine sandstone",
        "VERY SOFT GREY CLAY. GRAVEL IS FINE SANDSTONE",
        "Firm slightly gravelly CLAY, gravel is angular of mudstone and limestone",
        "MADE GROUND: Soft brown sandy CLAY with pockets of SAND",
        "Firm brown with occasional grey mottling sandy CLAY",
        "Grey with brown mottling, sandy clay",
        "Stiff clay, sand lenses, shale fragments",
        "Stiff clay and thin sand partings",
        "soft clay over dense sand",
        "Stiff CLAY (weathered MUDSTONE)",
        "Lean Clay with Sand (CL), moist; 20% fine sand",
        "CLAY: high plasticity, grey, fine sand",
        "CL - brown, moist, fine sand",
        "CL / ML",
        "boulder clay",
        "粘土（砂礫混じり）",
        "粘土。礫は安山岩の角礫",
        "暗灰色の粘土、細砂の薄層を挟む",
    ],
    "silt": [
        "Organic SILT (OL)",
        "Soft SILT; sand is fine",
        "sandy silt, 30% sand, 5% gravel",
        "砂質シルト（礫を含む）",
        "シルトを主体とし、下部は細砂",
        "シルトで腐植土を少量混入する",
        "砂を含むシルト",
    ],
    "sand": [
        "Dense sand (LONDON CLAY FORMATION)",
        "Medium dense SAND becoming CLAY at 4.5 m",
        "Silty sands, sand-silt mixtures",
        "SILTY SAND (SM): loose, 20% silt",
        "Loose, wet. Fine sand, shell and sandstone fragments",
        "fine SAND and Silt",
        "Fill (sand)",
        "sand layer",
        "(SP-SM)",
        "風化花崗岩（まさ土）",
        "細砂、礫点在",
    ],
    "gravel": [
        "Dense sandy GRAVEL of sandstone and flint",
        "angular gravel of limestone",
        "sandstone gravel in a clay matrix",
        "SAND and GRAVEL",
        "sand and gravel",
        "砂礫（安山岩）",
    ],
    "peat": ["Spongy black PEAT with bands of clay. Sand is fine"],
    "rock": ["Weak MUDSTONE recovered as clayey GRAVEL", "White CHALK", "風化岩(砂状)"],
    "fill": ["MADE GROUND. Gravel is brick and sandstone", "Fill with sand, gravel"],
}


@pytest.mark.parametrize("expected", DESCRIPTIONS)
def test_a_description_is_classed_by_its_principal_soil(expected):
    texts = DESCRIPTIONS[expected]
    assert {text: soil_class(text) for text in texts} == dict.fromkeys(texts, expected)

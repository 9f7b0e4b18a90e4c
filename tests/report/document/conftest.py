import pytest

import engine
from engine.report.document import analyse


@pytest.fixture(scope="session")
def pjm5():
    return engine.read_case("sample:pjm5")


@pytest.fixture(scope="session")
def five_bus(pjm5):
    return analyse(pjm5, {})


@pytest.fixture(scope="session")
def marked_up(pjm5):
    """Names that HTML, Plotly, LaTeX or a spreadsheet would act on."""
    case = pjm5.replace(
        name="</title><i>case</i>",
        notes=["<img src=note.png>"],
        buses=pjm5.buses.assign(name=["%{y}", "</script>", "=1+1", "<b>x</b>", "$a$"]),
        units=pjm5.units.assign(
            name=["<!--<script>", '"><img src=x>', "&amp;", "W" * 150, "<a href=x>y</a>"],
            owner=["<u>o</u>", "<u>o</u>", "=2+2", "%{x}", '"><i>q'],
        ),
    )
    return analyse(case, {})

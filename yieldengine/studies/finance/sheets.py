"""The sheets of a finance study in which every figure is a live formula: its terms, cash flow and results.

In a formula, {name} is a term or this year's cell of a line. {name<} and {name>} are the year before and after,
{name0} is year 0, {name:} is all the years from 1, and {name*} is those with year 0.
"""

import math
import re
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from yieldengine.case.costs import economics_of, operating_cost
from yieldengine.case.finance import Finance
from yieldengine.results.cells import clean
from yieldengine.results.study import Study
from yieldengine.results.workbook import Workbook

MONEY, SHARE, RATIO, WHOLE = "#,##0;-#,##0;–", "0.00%", "0.000", "0"
_SIMULATED = "simulated"


class Line(NamedTuple):
    """A row of the cash-flow sheet."""

    label: str
    formula: str  # of each year from 1
    first: str = ""  # of year 0
    form: str = MONEY


def _tax_lines(of: str, income: str, losses: str) -> dict[str, Line]:
    """The two rows that tax an income: the loss carried forward, and the tax."""
    before = f"{{{losses}<}}"
    return {
        losses: Line(
            f"{of}loss carried forward".capitalize(), f"{{carries}}*MAX({before}-({income}),0)", "0"
        ),
        losses.replace("losses", "tax"): Line(
            f"{of}tax".capitalize(), f"{{tax_rate}}*({income}-{before}+{{{losses}}})"
        ),
    }


# fmt: off
LINES = {
    "year": Line("Year", "{year<}+1", "0", WHOLE),
    "net_mwh": Line("Net electricity, MWh", _SIMULATED),
    "life_revenue": Line("Revenue at the first year's prices", _SIMULATED),
    "life_fuel_cost": Line("Fuel at the first year's prices", _SIMULATED),
    "life_running_cost": Line("Starts, wear and penalties at the first year's prices", _SIMULATED),
    "revenue": Line("Revenue", "{life_revenue}*{price_factor}*(1+{price_escalation})^({year}-1)"),
    "operating_cost": Line("Operating cost", "({fixed_cost}+{cost_per_mwh}*{net_mwh})*(1+{inflation})^({year}-1)"),
    "fuel_cost": Line("Fuel", "{life_fuel_cost}*(1+{inflation})^({year}-1)"),
    "running_cost": Line("Starts, wear and penalties", "{life_running_cost}*(1+{inflation})^({year}-1)"),
    "cfads": Line("Cash available for debt service", "{revenue}-{operating_cost}-{fuel_cost}-{running_cost}"),
    "shape": Line("Shape of the debt service: what the cover allows, or level",
                  "IF({year}>{debt_years},0,IF({cover}>0,MAX({cfads},0)/{cover},1))"),
    "debt_service": Line("Debt service",
                         "IF({debt_balance0}>0,{shape}*{debt_balance0}/NPV({debt_rate},{shape:}),0)"),
    "interest": Line("Interest", "{debt_rate}*{debt_balance<}"),
    "principal": Line("Principal", "{debt_service}-{interest}"),
    "debt_balance": Line("Debt at the year's end", "{debt_balance<}-{principal}",
                         "IF({cover}>0,MIN(NPV({debt_rate},{shape:}),{max_debt_fraction}*{investment}),"
                         "{debt_fraction}*{investment})"),
    "dscr": Line("Debt service cover ratio", 'IF({debt_service}>0,{cfads}/{debt_service},"")', form=RATIO),
    "reserve": Line("Debt service reserve", "{debt_service>}*{reserve_months}/12",
                    "{debt_service>}*{reserve_months}/12"),
    "depreciation": Line("Depreciation", "IF({year}>{depreciation_years},0,{investment}/{depreciation_years})"),
    "taxable_income": Line("Taxable income", "{cfads}-{depreciation}-{interest}"),
    **_tax_lines("", "{taxable_income}", "losses"),
    "equity_cash": Line("Cash to equity", "{cfads}-{debt_service}-{tax}-{reserve}+{reserve<}",
                        "{debt_balance}*(1-{debt_fee})-{investment}-{reserve}"),
    **_tax_lines("without debt, ", "{cfads}-{depreciation}", "project_losses"),
    "project_cash": Line("Cash to the project, without debt", "{cfads}-{project_tax}", "-{investment}"),
}
_COST = "(NPV({rate},{revenue:})-{equity_cash0}-NPV({rate},{equity_cash:}))"
RESULTS = {
    "investment": ("{investment}", MONEY),
    "debt": ("{debt_balance0}", MONEY),
    "equity": ("-{equity_cash0}", MONEY),
    "npv": ("{equity_cash0}+NPV({rate},{equity_cash:})", MONEY),
    "project_npv": ("{project_cash0}+NPV({rate},{project_cash:})", MONEY),
    **{f"{who}_irr": (f'IF(AND({{{who}_cash0}}<0,SUM({{{who}_cash*}})>0),IRR({{{who}_cash*}},{{rate}}),"none")', SHARE)
       for who in ("equity", "project")},
    "min_dscr": ('IF(COUNT({dscr:})>0,MIN({dscr:}),"none")', RATIO),
    "mean_dscr": ('IF(COUNT({dscr:})>0,AVERAGE({dscr:}),"none")', RATIO),
    "lcoe": (_COST + "/NPV({rate},{net_mwh:})", RATIO),
    "lcoe_real": (_COST + "/NPV((1+{rate})/(1+{inflation})-1,{net_mwh:})", RATIO),
}
# fmt: on
_STRONG = ("year", "cfads", "equity_cash", "project_cash")


def _input_cells(study: Study) -> dict[str, tuple[str, float, str]]:
    """The label, value and number format of each term on the sheet of terms."""
    assert study.case
    costs, own = economics_of(study.case, "finance"), study.case.finance or Finance()
    return {
        "investment": ("investment", study.summary["investment"], MONEY),
        "fixed_cost": ("fixed operating cost a year", operating_cost(study.case, "finance"), MONEY),
        "cost_per_mwh": ("operating_cost_per_mwh", costs.operating_cost_per_mwh or 0, RATIO),
        "rate": ("interest_rate (the nominal discount rate)", costs.interest_rate, SHARE),
        "price_factor": ("factor on all revenue, to try other prices", 1, RATIO),
        "cover": ("dscr (0 for level debt)", own.dscr or 0, RATIO),
        **{
            key: (key, getattr(own, key) or 0, SHARE)
            for key in (
                "debt_fraction",
                "max_debt_fraction",
                "debt_rate",
                "debt_fee",
                "tax_rate",
                "inflation",
                "price_escalation",
            )
        },
        "debt_years": ("debt_years", own.debt_years or 0, WHOLE),
        "reserve_months": ("reserve_months", own.reserve_months, RATIO),
        "depreciation_years": ("depreciation_years", own.depreciation_years or costs.years, WHOLE),
        "carries": (
            "tax losses: 1 if carried forward, 0 if used at once",
            own.tax_losses == "carried_forward",
            WHOLE,
        ),
    }


def _engine_values(study: Study, terms: dict[str, tuple[str, float, str]]) -> dict[str, Any]:
    """The engine's own figures for each line. A reader sees them until Excel calculates the workbook."""
    flow, life = study["cash_flow"], study["life"].set_index("year").reindex(study["cash_flow"]["year"])
    found = {name: flow[name].to_numpy() for name in flow} | {
        f"life_{name}": life[name].to_numpy() for name in life
    }
    cover, income = terms["cover"][1], {"": flow.taxable_income, "project_": flow.cfads - flow.depreciation}
    found["shape"] = (
        (flow.year <= terms["debt_years"][1]) * (flow.cfads.clip(0) / cover if cover else 1)
    ).to_numpy()
    for who, values in income.items():
        found[f"{who}losses"] = (
            terms["carries"][1] * (values.cumsum().cummax() - values.cumsum())
        ).to_numpy()
    return found


def _cell(value: Any, otherwise: str) -> float | str:
    return otherwise if value is None or math.isnan(value) else float(value)


def add_finance_sheets(book: Workbook, study: Study) -> None:
    """Add the sheets `results`, `terms` and `cash_flow` to a workbook."""
    terms, years = _input_cells(study), study.summary["years"]
    results, inputs, flow = (book.excel.add_worksheet(name) for name in ("results", "terms", "cash_flow"))
    known, bold = _engine_values(study, terms), book.excel.add_format({"bold": True})

    def look(form: str, given: bool = False, strong: bool = False) -> Any:
        return book.excel.add_format(
            {"num_format": form, "bold": strong} | ({"font_color": "#1f4e9e"} if given else {})
        )

    def formula(text: str, year: int | None) -> str:
        def address(found: re.Match[str]) -> str:
            name, how = found[1], found[2]
            if name in terms:
                return f"terms!$B${list(terms).index(name) + 2}"
            row = list(LINES).index(name) + 1
            sheet = "cash_flow!" if year is None else ""
            if how in (":", "*"):
                return f"{sheet}${'C' if how == ':' else 'B'}${row}:${xl_col_to_name(years + 1)}${row}"
            if how == "0":
                return f"{sheet}$B${row}"
            return f"{xl_col_to_name((year or 0) + 1 + {'<': -1, '>': 1, '': 0}[how])}{row}"

        return "=" + re.sub(r"\{([a-z_]+)([<>0:*]?)\}", address, text)

    inputs.write_row(0, 0, ["Term (blue figures can be changed)", "Value"], bold)
    for row, (label, value, form) in enumerate(terms.values(), 1):
        inputs.write_string(row, 0, label)
        inputs.write_number(row, 1, float(value), look(form, given=True))
    for row, (name, line) in enumerate(LINES.items()):
        style = look(line.form, line.formula == _SIMULATED, name in _STRONG)
        flow.write_string(row, 0, line.label, bold if name in _STRONG else None)
        for year, text in enumerate([line.first, *[line.formula] * years]):
            if text == _SIMULATED:
                flow.write_number(row, year + 1, known[name][year], style)
            elif text:
                flow.write_formula(row, year + 1, formula(text, year), style, _cell(known[name][year], ""))
    results.write_row(0, 0, ["Figure", "By formula", "From the engine"], bold)
    for row, (name, (text, form)) in enumerate(RESULTS.items(), 1):
        figure = _cell(study.summary[name], "none")
        results.write_string(row, 0, name)
        results.write_formula(row, 1, formula(text, None), look(form), figure)
        results.write(row, 2, figure, look(form))
    results.write_string(len(RESULTS) + 1, 0, "breakeven_price")
    results.write(len(RESULTS) + 1, 2, _cell(study.summary["breakeven_price"], "none"), look(RATIO))
    for row, warning in enumerate(study.warnings, len(RESULTS) + 3):
        results.write_string(row, 0, clean(warning))
    for sheet, width in ((results, 20), (inputs, 48), (flow, 52)):
        sheet.set_column(0, 0, width)
        sheet.set_column(1, years + 1, 16)
    flow.freeze_panes(1, 1)

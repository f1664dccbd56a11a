"""Finance against SAM's `Singleowner`, on the engine's own hourly series with the hours in which the plant buys."""

import numpy as np
import pytest

import yieldengine as ye
from tests.single_owner import FIGURES, differences, sams_figures, single_owner
from yieldengine.case.costs import operating_cost

MACRS_5 = [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576]
FLAT = {"seasons": [{"weekday": [["00:00", 170]]}]}
BY_HOUR = {"seasons": [{"weekday": [["00:00", 40], ["06:00", 120], ["17:00", 290], ["23:00", 40]],
                        "weekend": [["00:00", 40], ["08:00", 140]]}]}  # fmt: skip
TOWER = {"collector": "tower", "gross_mw": 100, "storage_h": 10, "solar_multiple": 2.2, "cooling": "dry"}
HYBRID = {"design": TOWER | {"solar_multiple": 1.2}, "pv": {"dc_mw": 150}}
HEATER = {"max_mw": 80, "from_grid": True}
PLANTS = {
    "tower": {"design": TOWER},
    "salt_fresnel": {"design": TOWER | {"collector": "fresnel", "fluid": "solar_salt", "outlet_c": 530}},
    "hybrid": HYBRID | {"heater": HEATER | {"buy_below_price": 125}},
    "optimised_hybrid": HYBRID | {"heater": HEATER, "operation": {"strategy": "optimal"}},
}
LEAST_BOUGHT = {
    "tower": 0.005,
    "salt_fresnel": 0.02,
    "hybrid": 0.03,
    "optimised_hybrid": 0.01,
}  # of what is sold
TERMS = {"debt_rate": 0.06, "debt_years": 18, "tax_rate": 0.27, "inflation": 0.025, "price_escalation": 0.01,
         "insurance_rate": 0.005, "depreciation_shares": MACRS_5}  # fmt: skip
SCULPTED, LEVEL = {"dscr": 1.6, "debt_fee": 0.02, "reserve_months": 6}, {"debt_fraction": 0.6}


def financed(plant, market, finance):
    """The plant, ageing as its data sheet has it. It has no major failures, which no one series could show."""
    sections = {
        "simulation": {"step_minutes": 60},
        "market": {"currency": "USD", **market},
        "service": {"major_failure_rate": 0, "events": "expected", "mature": False},
        "economics": {"operating_cost_per_mwh": 4, "years": 25},
        "finance": TERMS | finance,
    }
    return ye.Case.from_dict(PLANTS[plant] | sections)


def as_single_owner(case, investment, fixed_cost, price):
    """The case's terms in SAM's inputs. `price` has each hour's sale price."""
    own, costs = case.finance, case.economics
    values = {
        "analysis_period": costs.years, "total_installed_cost": investment, "construction_financing_cost": 0,
        "real_discount_rate": 100 * ((1 + costs.interest_rate) / (1 + own.inflation) - 1),
        "inflation_rate": 100 * own.inflation, "insurance_rate": 100 * own.insurance_rate,
        "om_capacity": [0], "om_fixed": [fixed_cost], "om_production": [costs.operating_cost_per_mwh],
        "ppa_price_input": [0.1], "ppa_multiplier_model": 1, "dispatch_factors_ts": (price / 100).tolist(),
        "ppa_escalation": 100 * own.price_escalation,
        "federal_tax_rate": [100 * own.tax_rate], "state_tax_rate": [0], "depr_bonus_fed": 0, "depr_bonus_sta": 0,
        "debt_option": int(bool(own.dscr)), "dscr": own.dscr or 1, "debt_percent": 100 * (own.debt_fraction or 0),
        "dscr_limit_debt_fraction": 0, "term_int_rate": 100 * own.debt_rate, "term_tenor": own.debt_years,
        "cost_debt_fee": 100 * own.debt_fee, "dscr_reserve_months": own.reserve_months,
    }  # fmt: skip
    if (bought_at := case.market.purchase_price) is not None:
        values |= {"en_electricity_rates": 1, "ur_ec_tou_mat": [[1, 1, 1e38, 0, bought_at / 1000, 0]]}
        values["rate_escalation"] = [100 * (own.price_escalation - own.inflation)]
    return values


def in_sam(study, case, **inputs):
    """SAM's figures for the hourly series of every year of the case's life, and the first of those series."""
    years = [
        ye.simulate(
            case.with_values({"service.year": case.service.year + age}), study.weathers[0], study.prices
        ).series
        for age in range(case.economics.years)
    ]
    terms = as_single_owner(
        case, study.summary["investment"], operating_cost(case, "finance"), years[0].price
    )
    return sams_figures(
        single_owner(**terms | inputs), np.concatenate([year.net_mw for year in years])
    ), years[0]


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize(
    ("market", "debt"),
    [
        pytest.param({"tariff": BY_HOUR}, SCULPTED, id="by hour, sculpted"),
        pytest.param({"tariff": FLAT, "purchase_price": 45}, LEVEL, id="flat, purchase price, level"),
        pytest.param({"price_factor": 3}, LEVEL, id="market, level"),
        pytest.param(
            {"price_factor": 3, "purchase_price": 45}, SCULPTED, id="market, purchase price, sculpted"
        ),
    ],
)
def test_npv_debt_and_both_lcoes_agree(data_dir, daggett, plant, market, debt):
    case = financed(plant, market, debt)
    prices = None if "tariff" in market else ye.read_prices(data_dir / "prices/spain_2017.csv")
    study = ye.finance(case, daggett, prices, samples=0, workers=1)
    theirs, first = in_sam(study, case)
    bought = -first.net_mw.clip(upper=0).sum() / first.net_mw.clip(lower=0).sum()
    print(f"{plant} buys {bought:.1%} of what it sells; NPV {theirs['npv']:.3g};", differences(study, theirs))
    assert bought > LEAST_BOUGHT[plant]
    assert {name: study.summary[name] for name in FIGURES} == pytest.approx(
        {name: theirs[name] for name in FIGURES}, rel=1e-9
    )


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("debt", [SCULPTED, LEVEL], ids=["sculpted", "level"])
def test_the_bid_is_the_price_that_sam_solves_for(daggett, plant, debt):
    """SAM solves for a price only if the plant buys at another."""
    case = financed(plant, {"tariff": BY_HOUR, "purchase_price": 45}, debt | {"target_irr": 0.11})
    study = ye.finance(case, daggett, samples=0, workers=1)
    at_bid = case.with_values({"market.price_factor": study.summary["bid_price_factor"]})
    target = {"ppa_soln_mode": 0, "flip_target_percent": 11, "flip_target_year": 25}
    theirs, first = in_sam(study, at_bid, **target)
    mean_price = np.average(first.price, weights=first.net_mw.clip(lower=0)) * theirs["price"] / 100
    print(f"{plant} bids {mean_price:.2f};", study.summary["bid_price"] / mean_price - 1)
    assert study.summary["bid_price"] == pytest.approx(mean_price, rel=1e-4)

"""Controls for a model's settings, generated from their types, bounds, titles and units."""

from typing import Any, Literal, get_args, get_origin

from stockstatus.core.vocabulary import MANAGEMENT_POINTS
from stockstatus.core.wording import in_sentence
from stockstatus.models.settings import Settings
from stockstatus.scenario import NEUTRAL, as_text, flatten
from stockstatus_dashboard import blocks, controls
from stockstatus_dashboard.blocks import Block
from stockstatus_dashboard.view import SCENARIO_KEYS, View


def setting_controls(view: View) -> tuple[list[Block], dict[str, list[Block]]]:
    """The sliders, and the other controls by group."""
    scenario, base = view.scenario, view.keeping(*SCENARIO_KEYS).scenario
    assert scenario and base
    settings = scenario.settings
    now, usual = flatten(settings.model_dump()), flatten(base.settings.model_dump())

    def texts(key: str) -> tuple[str, str]:
        neutral = NEUTRAL.get(key.partition(".")[0])
        shown, default = (_text(values.get(key, neutral)) for values in (now, usual))
        return shown, default

    def box(key: str, label: str, hint: str = "", placeholder: str = "") -> Block:
        return controls.text_box(key, label, *texts(key), hint=hint, placeholder=placeholder, place="panel")

    sliders: list[Block] = []
    groups: dict[str, list[Block]] = {"Model": [], "Data": [], "Reference points": []}
    fields = type(settings).model_fields
    for key in sorted(fields, key=lambda key: key in Settings.model_fields):
        field, allowed = fields[key], settings.range_of(key)
        title, hint = field.title or key, field.description or ""
        group = groups[
            "Reference points" if key in MANAGEMENT_POINTS else "Data" if key in Settings.model_fields else "Model"
        ]
        if allowed and allowed.slider and (isinstance(now[key], float) or now[key] in allowed.words):
            sliders.append(controls.slider(key, title, allowed.unit, allowed.slider, now[key], usual[key], hint))
        elif key == "catch_scale_in":
            chosen = sorted({name for name in (*now, *usual) if name.startswith(f"{key}.")})
            group += [box(name, f"{title} {name.partition('.')[2]}") for name in chosen]
            years = {str(year): str(year) for year in view.stock.column(scenario.spec.catch).years[::-1]}
            group.append(controls.select(f"{key}.", "Scale the catch of one year", years, None, place="panel"))
        elif key in settings.by_index():
            for name, index in scenario.spec.indices.items():
                label = f"{title} {in_sentence(view.stock.column(index.column).label)}"
                group.append(
                    box(f"{key}.{name}", label, placeholder="all, or years: 2001,2004-2006" if key == "drop" else "")
                )
        elif get_origin(field.annotation) is Literal or field.annotation is bool:
            words = (
                {"true": "Yes", "false": "No"}
                if field.annotation is bool
                else {word: word.replace("-", " ").capitalize() for word in get_args(field.annotation)}
            )
            group.append(controls.select(key, title, words, *texts(key), hint=hint, place="panel"))
        elif key in MANAGEMENT_POINTS:
            plan = view.stock.spec.reference_points
            planned = scenario.run in (plan.runs or [scenario.run]) and getattr(plan, key) is not None
            group.append(box(key, title, placeholder="As in the plan" if planned else "Not in the plan"))
        elif not isinstance(field.default, dict):
            group.append(box(key, f"{title} ({allowed.unit})" if allowed and allowed.unit else title, hint))
    groups["Reference points"].append(
        blocks.paragraph(
            "Give a number (biomass in tonnes), or define it on the fit: 0.5*b_msy, 0.25*biomass:1999, "
            "or biomass:1985-1994 for a mean.",
            "caption",
        )
    )
    return sliders, groups


def _text(value: Any) -> str:
    return "" if value is None or value == () else as_text(value)

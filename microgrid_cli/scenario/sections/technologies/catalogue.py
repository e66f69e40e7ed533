"""A technology's `models`: the products on offer, each of which changes some of its keys."""

import math
from typing import Any

from pydantic import BaseModel, ValidationError

from microgrid_cli.errors import KeyPath
from microgrid_cli.scenario.sections.base import KeyFault

MODELS = "models"
# The keys that may differ between models where equipment exists. Any other would change how the
# equipment that is already there behaves.
_PURCHASE_KEYS = ("unit_", "capex_per_", "min_kw", "max_kw")


def with_models_checked(
    section: type[BaseModel], given: dict[str, Any], shared_keys: tuple[str, ...]
) -> dict[str, Any]:
    """Return a technology's keys as its first model has them, with every model written in full.

    The section need not be complete by itself, since its models may each give what it lacks.
    A model may not set any of `shared_keys`.
    """
    shared = {name: value for name, value in given.items() if name != MODELS}
    offered = {name: own for name, own in given[MODELS].items() if own is not None}
    if not offered:
        raise KeyFault("is empty. Name a model, or remove the key.", MODELS)
    merged = {name: _merged(shared, own, name, shared_keys) for name, own in offered.items()}
    in_full = {}
    for name, keys in merged.items():
        try:
            in_full[name] = section.model_validate(keys).model_dump(exclude={MODELS})
        except ValidationError as error:
            raise _blaming_model(error, name, shared, offered[name]) from None
    _check_existing(list(in_full.values()))
    return next(iter(merged.values())) | {MODELS: in_full}


def _merged(
    shared: dict[str, Any], own: Any, name: str, shared_keys: tuple[str, ...]
) -> dict[str, Any]:
    """Return the section's keys with one model's laid over them."""
    if not isinstance(own, dict):
        raise KeyFault(
            "needs a section of keys, like {unit_kw: 16, unit_price: 9000}.", MODELS, name
        )
    for key in (MODELS, *shared_keys):
        if key in own:
            message = "cannot differ between models. Move it up, beside `models`."
            raise KeyFault(message, MODELS, name, key)
    merged = dict(shared)
    # A model's price replaces the section's, in whichever form each is given.
    if any(_is_price(key) for key in own):
        merged = {key: value for key, value in shared.items() if not _is_price(key)}
    for key, value in own.items():
        is_section = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if is_section else value
    return merged


def _is_price(key: Any) -> bool:
    return str(key).startswith(("capex_per_", "unit_price"))


def _blaming_model(
    error: ValidationError, name: str, shared: dict[str, Any], own: dict[str, Any]
) -> ValidationError:
    """Return the error with each failure placed in the model, unless the section wrote its key."""
    failures: list[Any] = []
    for failure in error.errors(include_url=False):
        path = (*failure["loc"], *getattr(failure.get("ctx", {}).get("error"), "path", ()))
        is_shared = bool(path) and path[0] in shared and path[0] not in own
        place = failure["loc"] if is_shared else (MODELS, name, *failure["loc"])
        details = {key: value for key, value in failure.items() if key in ("type", "input", "ctx")}
        failures.append(details | {"loc": place})
    return ValidationError.from_exception_data(error.title, failures)


def _check_existing(models: list[dict[str, Any]]) -> None:
    """Refuse models that would give existing equipment terms that depend on what is bought."""
    if not any(model.get("existing_kw") or model.get("existing_kwh") for model in models):
        return
    for key in models[0]:
        differs = any(model[key] != models[0][key] for model in models)
        if differs and not key.startswith(_PURCHASE_KEYS):
            raise KeyFault(
                f"differ in {key}, which the existing equipment would share. Beside existing "
                "equipment, give the models only their own size and price.",
                MODELS,
            )


def with_price_per_size(given: dict[str, Any], unit: str) -> dict[str, Any]:
    """Return a technology's keys with the price per kW or kWh that `unit_price` implies."""
    price_key, size_key = f"capex_per_{unit}", f"unit_{unit}"
    price, size = given["unit_price"], given.get(size_key)
    if size is None:
        raise KeyFault(f"needs {size_key}, the size of one unit. Add it.", "unit_price")
    if not (isinstance(price, int | float) and isinstance(size, int | float) and size > 0):
        return {price_key: 0} | given  # the checks of those two keys say what is wrong
    implied = max(price / size, 0)
    written = given.get(price_key, implied)
    if not (isinstance(written, int | float) and math.isclose(written, implied)):
        raise KeyFault(f"is given beside {price_key}. Set one of them to null.", "unit_price")
    return given | {price_key: implied}


def as_key_of_technology(key: KeyPath) -> KeyPath:
    """Return a key inside a model as the technology's own key, and any other as it is."""
    if key[:1] == ("technologies",) and key[2:3] == (MODELS,) and len(key) > 3:
        return (*key[:2], *key[4:])
    return key

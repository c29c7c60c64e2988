"""Whatever was released keeps working."""

import inspect

import interface
import pytest


def released(*kinds):
    return [line.split() for line in interface.released() if line.split()[0] in kinds]


def fault(function, words):
    """Why a call that suited the arguments `words` would no longer suit `function`, if so."""
    cut = next((i for i, word in enumerate(words) if word[0] == "*"), len(words))
    positional = [word.removesuffix("=?") for word in words[:cut]]
    named = [word for word in words if word[0] != "*"]
    signature = inspect.signature(function)
    if list(signature.parameters)[:cut] != positional:
        return f"its arguments no longer begin with {positional}"
    try:
        signature.bind_partial(*positional)
        signature.bind(**{word.removesuffix("=?"): None for word in named})
        signature.bind(**{word: None for word in named if not word.endswith("=?")})
    except TypeError as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    "changed",
    [lambda b, a, c=0: 0, lambda a, b, c: 0, lambda a, b: 0, lambda a, b, *, c=0: 0],
)
def test_a_changed_signature_is_noticed(changed):
    words = ["a", "b", "c=?"]
    assert fault(lambda a, b, c=0, d=0: 0, words) is None
    assert fault(changed, words)


def test_released_functions_and_classes_take_the_same_calls():
    faults = {}
    for _, path, *words in released("call", "attribute"):
        try:
            found = interface.find(path)
        except (ImportError, AttributeError) as error:
            faults[path] = str(error)
        else:
            if words and (why := fault(found, words)):
                faults[path] = why
    assert not faults


def test_released_flags_parameters_and_exhibits_remain():
    promised = {" ".join(words) for words in released("flag", "parameter", "exhibit")}
    assert not promised - set(interface.names())

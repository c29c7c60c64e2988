"""Whatever was released keeps working."""

import inspect

import interface
import pytest

import polling_systems as ps
from polling_systems._moved import MOVED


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


def test_the_api_page_documents_all_of_the_package_and_nothing_of_the_chapters():
    paths = [path for path, *_ in interface.documented()]
    assert {path[3:] for path in paths if path.startswith("ps:")} == set(ps.__all__)
    assert not [path for path in paths if "chapters" in interface.find(path).__module__]


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_name_is_the_same_object_as_at_its_new_home(old, new):
    assert interface.find(old) is interface.find(new)
    module, _, name = old.partition(":")
    parent, _, last = f"polling_systems.{module}".rpartition(".")
    found = {}
    exec(f"from {parent} import {last} as module", found)
    assert (getattr(found["module"], name) if name else found["module"]) is interface.find(new)


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import polling_systems.studies.nothing  # noqa: F401
    with pytest.raises(ImportError):
        from polling_systems.publishing.diagrams.cycles import nothing  # noqa: F401

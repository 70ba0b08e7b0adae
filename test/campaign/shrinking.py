"""Takes from a failing case all that it can do without."""

from dataclasses import replace

from .running import Run


def shrunk(case):
    outcome = Run(case).to_end().outcome
    index = 0
    while index < len(options := list(_smaller(case))):
        if Run(options[index]).to_end().outcome == outcome:
            case = options[index]
        else:
            index += 1
    return case


def _smaller(case):
    for name in ("events", "walks", "things"):
        for rest in _less_one(getattr(case, name)):
            yield replace(case, **{name: rest})
    if len(case.drives) > 1 and not case.events:
        for rest in _less_one(case.drives):
            yield replace(case, drives=rest)
    for i, drive in enumerate(case.drives):
        for faults in _less_one(tuple(drive.faults.items())):
            changed = replace(drive, faults=dict(faults))
            yield replace(case, drives=(*case.drives[:i], changed, *case.drives[i + 1 :]))
    for rest in _less_one(case.floor.boxes):
        yield replace(case, floor=replace(case.floor, boxes=rest))


def _less_one(items):
    return [items[:i] + items[i + 1 :] for i in range(len(items))]

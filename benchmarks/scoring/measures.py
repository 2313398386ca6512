"""TrackEval's HOTA, CLEAR and identity measures, of sequences in its own form."""

from trackeval.metrics import CLEAR, HOTA, Identity

QUIET = {"PRINT_CONFIG": False}
METRICS = HOTA(), CLEAR(dict(QUIET)), Identity(dict(QUIET))


def evaluate(sequence):
    return [metric.eval_sequence(sequence) for metric in METRICS]


def combine(evaluations):
    """The figures of several sequences together. The first four are in percent."""
    hota, clear, identity = (
        metric.combine_sequences(dict(enumerate(results)))
        for metric, *results in zip(METRICS, *evaluations, strict=True)
    )
    return {
        "hota": 100 * float(hota["HOTA"].mean()),
        "mota": 100 * float(clear["MOTA"]),
        "idf1": 100 * float(identity["IDF1"]),
        "motp": 100 * float(clear["MOTP"]),
        "switches": int(clear["IDSW"]),
        "false": int(clear["CLR_FP"]),
        "missed": int(clear["CLR_FN"]),
    }


def results_in(folder):
    """The settings that make a TrackEval dataset read the files in `folder`, under that folder's name."""
    return QUIET | {
        "TRACKERS_FOLDER": str(folder.parent),
        "TRACKERS_TO_EVAL": [folder.name],
        "TRACKER_SUB_FOLDER": "",
    }


def score_set(dataset, kind, set_aside):
    """The figures of one class, with the HOTA of the sequences set aside, if any, as `aside`."""
    (tracker,), evaluations = dataset.tracker_list, {}
    for name in dataset.seq_list:
        sequence = dataset.get_preprocessed_seq_data(dataset.get_raw_seq_data(tracker, name), kind)
        evaluations[name] = evaluate(sequence)
    aside = [each for name, each in evaluations.items() if name in set_aside]
    return combine(evaluations.values()) | ({"aside": combine(aside)["hota"]} if aside else {})

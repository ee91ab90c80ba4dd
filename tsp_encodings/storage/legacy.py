"""What our classes and functions were called when users' runs were first named after them.

A fingerprint holds the module and the name of each of ours that a user's code reaches. Whatever
moves or is renamed is listed here, so that the stored runs of that code keep their names.
"""

# Each module or folder, and where it was in release 0.3.0.
_MOVED = {
    "algorithms.autodiff_guard": "algorithms.interfaces",
    "algorithms.qaoa.mixers.base": "algorithms.qaoa.mixer",
    "algorithms.qaoa.mixers.catalogue": "algorithms.qaoa.mixers",
    "algorithms.qaoa.mixers.own": "algorithms.qaoa.own_mixer",
    "algorithms.qaoa.mixers.registers": "algorithms.qaoa.register_mixers",
    "algorithms.qaoa.mixers.tours": "algorithms.qaoa.tour_mixers",
    "circuits.ansatz.base": "circuits.ansatz",
    "circuits.ansatz.catalogue": "circuits.ansatze",
    "circuits.ansatz.entangling": "circuits.chain",
    "circuits.ansatz.registers": "circuits.registers",
    "circuits.capture": "circuits.tracing",
    "circuits.routing.calibration": "backends.calibration",
    "devices": "backends",
    "devices.calibration_history": "backends.calibrations",
    "devices.cloud.job_queue": "backends.cloud.desk",
    "devices.random_streams": "backends.streams",
    "devices.readout_calibration": "backends.mitigation",
    "duration": "estimate",
    "results.result_fields": "algorithms.findings",
    "results.result": "algorithms.result",
    "results.score": "algorithms.score",
    "runs.qaoa": "algorithms.qaoa.run",
    "runs.repeat": "algorithms.repeat",
    "runs.sample_cost": "algorithms.vqe.sample_cost",
    "runs.score": "algorithms.outside",
    "runs.vqe": "algorithms.vqe.run",
    "shots.counts": "backends.counts",
    "shots.objectives": "algorithms.objectives",
    "shots.sample": "algorithms.scoring",
    "simulators.capacity": "backends.memory",
    "simulators.chain": "backends.chain",
    "simulators.chain.default_device": "backends.chain.choice",
    "simulators.depolarizing": "backends.depolarizing",
    "simulators.gatewise": "backends.gatewise",
    "simulators.noisy": "backends.noisy",
    "simulators.noisy.factorised": "backends.noisy.apart",
    "simulators.observables": "backends.observables",
    "simulators.sampling_device": "backends.sampling_device",
    "simulators.state": "backends.state",
    "simulators.statevector": "backends.statevector",
    "simulators.subspace": "backends.subspace",
    "simulators.tours": "backends.tours",
    "storage.documents": "storage",
    "storage.fingerprint": "fingerprint",
    "storage.hashing": "identity",
    "storage.user_code": "own",
    "studies.comparison.procedure": "studies.comparison.measuring",
    "studies.comparison.run_metrics": "studies.comparison.figures",
    "studies.engine": "studies.runs",
    "studies.engine.encoding_choice": "studies.runs.choice",
    "studies.feasibility.procedures": "studies.feasibility.tracing",
}
# Each class, and its name in that release.
_RENAMED = {
    "AngleSearch": "Search",
    "ApproximateCache": "Shelf",
    "BlockingCloudAdapter": "RemoteAdapter",
    "CalibrationHistory": "Calibrations",
    "CircuitRequest": "Order",
    "ComparisonProcedure": "Measuring",
    "ConjugatedBlock": "Mirror",
    "ConjugatedPaulis": "Passage",
    "FactorisedSimulator": "Apart",
    "FormatDefaults": "Rules",
    "GateBlock": "Stretch",
    "InversePair": "Pair",
    "JobLimits": "Room",
    "JobQueue": "Desk",
    "JournalEntry": "Entry",
    "LinkedWires": "Group",
    "MachineGate": "Step",
    "MappedCircuit": "Placed",
    "OptionGroup": "Group",
    "ParityTargets": "Goal",
    "PauliFrameSimulator": "Framed",
    "QiskitRemoteAdapter": "RemoteAdapter",
    "RandomStreams": "Streams",
    "RegisterShape": "Layout",
    "ResultFields": "Findings",
    "SimulatedShots": "Drawn",
    "SolveProcedure": "Solving",
    "StridedVectors": "Memory",
    "StudyRuns": "Done",
    "TableLine": "Row",
    "TicketLine": "Line",
    "TimeEstimate": "Estimate",
    "WarmBias": "Warm",
    "_Buffers": "_Room",
}


def released_name(full_name: str) -> str:
    """Return module:name as it was in release 0.3.0."""
    module, _, name = full_name.partition(":")
    package, _, inner = module.partition(".")
    if package != "tsp_encodings" or not inner:
        return full_name
    owner, dot, member = name.partition(".")
    return f"{package}.{_released_module(inner)}:{_RENAMED.get(owner, owner)}{dot}{member}"


def _released_module(module: str) -> str:
    if module in _MOVED:
        return _MOVED[module]
    folder, _, file = module.rpartition(".")
    return f"{_released_module(folder)}.{file}" if folder else module

#pragma once

#include "tawara/stimuli/electrodes.h"

/// What electrodes must satisfy together. Faults are an InputError on every rank; everything is collective.
namespace tawara::stimuli {

/// Voltage electrodes that share a node must agree in every step. Only the first of them keeps that node, since their
/// fields are added up.
void reconcile_voltages(const fem::Space &space, const Steps &steps, std::vector<Stimulus> &electrodes);

/// On a connected piece of the cells of non-zero extent where no voltage is held, currents must sum to zero.
void check_currents(const fem::Space &space, const fem::CellWeight &extent, const Steps &steps,
                    const std::vector<Stimulus> &electrodes);

} // namespace tawara::stimuli

#!/usr/bin/python3
"""Draws the leads of one or several runs, in mV against ms and on one scale."""
import argparse
import itertools
import pathlib

import matplotlib.pyplot as plt
import numpy as np


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=pathlib.Path, nargs="+", help="folders that hold ecg_leads.csv")
    parser.add_argument("-o", "--output", default="leads.png")
    options = parser.parse_args()
    figure, panels = plt.subplots(3, 4, sharex=True, sharey=True, figsize=(9, 5), layout="constrained")
    for run, colour in zip(options.runs, itertools.cycle(["black", "tab:red", "tab:blue", "tab:green"])):
        table = np.genfromtxt(run / "ecg_leads.csv", delimiter=",", names=True)
        for panel, lead in zip(panels.T.flat, table.dtype.names[1:]):
            panel.plot(1e3 * table["t"], 1e3 * table[lead], color=colour, linewidth=1, label=run.name)
            if not panel.texts:
                panel.text(0.97, 0.95, lead, transform=panel.transAxes, ha="right", va="top")
                panel.grid(color="mistyrose")
    if len(options.runs) > 1:
        panels[0, 0].legend(loc="lower left", fontsize="small")
    figure.supxlabel("Time (ms)")
    figure.supylabel("Potential (mV)")
    figure.savefig(options.output, dpi=90)


if __name__ == "__main__":
    main()

#!/usr/bin/python3
"""Draws the leads of a run, in mV against ms and on one scale."""
import argparse
import pathlib

import matplotlib.pyplot as plt
import numpy as np


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=pathlib.Path, help="the folder that holds ecg_leads.csv")
    parser.add_argument("-o", "--output", default="leads.png")
    options = parser.parse_args()
    table = np.genfromtxt(options.run / "ecg_leads.csv", delimiter=",", names=True)
    figure, panels = plt.subplots(3, 4, sharex=True, sharey=True, figsize=(9, 5), layout="constrained")
    for panel, lead in zip(panels.T.flat, table.dtype.names[1:]):
        panel.plot(1e3 * table["t"], 1e3 * table[lead], color="black", linewidth=1)
        panel.text(0.97, 0.95, lead, transform=panel.transAxes, ha="right", va="top")
        panel.grid(color="mistyrose")
    figure.supxlabel("Time (ms)")
    figure.supylabel("Potential (mV)")
    figure.savefig(options.output, dpi=90)


if __name__ == "__main__":
    main()

"""Label selection on SNAP graphs, beside the paper's table.

Each row is one solve from cold on a graph's largest component, with default settings and kernels already
compiled. Times are wall-clock and leave out reading the file. "Paper" is Table 2 of Cohen-Addad, Lattanzi
and Meierhans (2025); "greedy" is their algorithm on our flow; "hubs" labels the k vertices of highest
degree. Every value is the exact objective, and no k labels can pass the upper bound. email-Enron is not in
the paper, and runs only the default algorithm.
"""

from time import perf_counter

from benchmarks.data import data_folder
from liveopt.connectors.edgerows import read_text
from liveopt.connectors.edges import Layout, parse_edges
from liveopt.operators.label.graph import Graph, named_graph
from liveopt.operators.label.network import Workshop
from liveopt.operators.label.objective import worst_cluster
from liveopt.operators.label.settings import LabelSettings
from liveopt.operators.label.solver import Answer, solve

BUDGETS = (10, 50, 100)
GRAPHS = {
    "ca-GrQc": ("ca-GrQc.txt", (0.091, 0.215, 0.333)),
    "ego-Facebook": ("facebook_combined.txt", (1.0, 1.0, 1.080)),
    "email-Enron": ("email-Enron.txt", (None, None, None)),
}


def timed(graph: Graph[str], settings: LabelSettings) -> tuple[Answer, float]:
    started = perf_counter()
    return solve(graph, settings), perf_counter() - started


def row(name: str, graph: Graph[str], k: int, paper: float | None) -> str:
    hubs = float(worst_cluster(Workshop(graph), range(k)).ratio)
    cells = [name, f"{graph.size:,}", str(k), f"{hubs:.3f}"]
    if paper is None:
        cells += ["", "", ""]
    else:
        greedy, seconds = timed(graph, LabelSettings(k=k, algorithm="greedy"))
        cells += [f"{paper:.3f}", f"{greedy.value:.3f}", f"{seconds:.1f}"]
    auto, seconds = timed(graph, LabelSettings(k=k))
    cells += [f"{auto.value:.3f}", f"{seconds:.1f}", f"{auto.upper_bound:.3f}"]
    return "| " + " | ".join([*cells, f"{auto.value / auto.upper_bound:.0%}"]) + " |"


def main() -> None:
    folder = data_folder() / "graphs"
    if not folder.is_dir():
        print(f"Label selection is skipped: {folder} is absent; set LIVEOPT_DATA to the public data folder.")
        return
    lollipop = [
        (str(one), str(other)) for one in range(12) for other in range(one) if one < 6 or other == one - 1
    ]
    solve(named_graph(lollipop, [1.0] * len(lollipop), {}, by_degree=False), LabelSettings(k=2))
    print(
        "| Graph | Vertices | k | Hubs | Paper | Greedy | Seconds | Auto | Seconds | Upper bound | Of bound |"
    )
    print("|---|" + "---:|" * 10)
    for name, (file, table) in GRAPHS.items():
        edges = parse_edges(read_text(str(folder / file)), file, Layout(), print)
        graph = named_graph(edges, list(edges.values()), {}, by_degree=False).largest_component()
        for k, paper in zip(BUDGETS, table, strict=True):
            print(row(name, graph, k, paper), flush=True)


if __name__ == "__main__":
    main()

import numpy as np

import swamp


def hard_thresholding(problem, *, k):
    matrix, x = problem.matrix.dense(), np.zeros(problem.matrix.shape[1])
    for _ in range(100):
        support = np.argsort(-np.abs(x + matrix.T @ (problem.y - matrix @ x)))[:k]
        x = np.bincount(support, np.linalg.lstsq(matrix[:, support], problem.y)[0], x.size)
    return problem.result(x)


solvers = [{"method": hard_thresholding, "options": {"k": "$k"}}, {"method": "omp", "options": {"k": "$k"}}, "swamp"]
models = {"ensemble": "spherical", "prior": "bernoulli_gauss", "channel": "gaussian", "fixed": {"n": 100, "noise": 0}}
grid = {"alpha": [0.2, 0.4, 0.6, 0.8], "k_over_m": np.linspace(0.1, 0.9, 9)}
diagram = models | {"grid": grid, "solvers": solvers, "trials": 5, "success": {"nmse": 1e-4}}
results = swamp.run({"name": "mine", "experiments": {"diagram": diagram}})
figure, points = results.figure("diagram"), results.transitions["diagram"]

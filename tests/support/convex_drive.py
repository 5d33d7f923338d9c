"""The least traction work for a run, by linear programs that share nothing with the simulator.

The unknowns are the kinetic energy of a kilogram at each node, and each cell's traction and time.
Time is convex in the energies, and is bounded from below by ever more tangent planes. Power limits
and linear resistance are linearised about the previous solution.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def least_traction_kwh(line, stock, time_s, *, cells=160):
    inertia = stock.mass_kg * stock.rotating_mass_factor
    even = np.linspace(-1, 1, cells + 1)
    graded = line.length_m * (2 + 3 * even - even**3) / 4
    x = np.unique(np.r_[graded, line.limit_starts_m, line.gradient_starts_m])
    dx, n = np.diff(x), len(x) - 1
    limit = np.array(line.limits_mps)[np.digitize(x[:-1], line.limit_starts_m) - 1]
    limit = np.minimum(limit, stock.max_speed_mps)
    slope = np.array(line.gradients_permil)[np.digitize(x[:-1], line.gradient_starts_m) - 1]
    top = np.r_[0, np.minimum(limit[:-1], limit[1:]) ** 2 / 2, 0]
    bottom = np.minimum(top, 1e-3)

    diag, zero, one = sparse.diags_array, sparse.csr_array((n, n)), sparse.eye_array(n)
    first, second = sparse.eye_array(n, n + 1), sparse.eye_array(n, n + 1, k=1)
    mean, acceleration = (first + second) / 2, diag(1 / dx) @ (second - first)

    def time_cut(energy):
        speed = np.sqrt(2 * energy)
        both = speed[:-1] + speed[1:]
        per_energy = np.divide(1, speed, out=np.zeros(n + 1), where=top > 0)
        gradient = diag(-2 * dx / both**2) @ (first + second) @ diag(per_energy)
        return [gradient, zero, -one], gradient @ energy - 2 * dx / both

    def force_limits(force, energy):
        speed = np.sqrt(2 * mean @ energy)
        drag = stock.resistance_b_n_per_mps / speed + 2 * stock.resistance_c_n_per_mps2
        fixed = stock.resistance_a_n + stock.resistance_b_n_per_mps * speed / 2
        fixed = (fixed + stock.mass_kg * 9.81 * slope / 1000) / inertia
        wheel = acceleration + diag(drag / inertia) @ mean
        rows = [([wheel, -one, zero], -fixed)]
        for sign, most_n, most_w, other_n, net in force:
            tangent = np.maximum(speed, min(most_w / most_n, 100) if most_n < np.inf else 1)
            rows += [
                ([sign * wheel, zero, zero], (most_n + other_n) / inertia - sign * fixed),
                ([sign * acceleration, zero, zero], np.full(n, net)),
            ]
            if most_w < np.inf:
                falling = diag(most_w / inertia / tangent**3) @ mean
                room = (1.5 * most_w / tangent + other_n) / inertia - sign * fixed
                rows.append(([sign * wheel + falling, zero, zero], room))
        return [row for row in rows if np.isfinite(row[1]).all()]

    s = stock
    forces = [
        (1, s.max_traction_force_n, s.max_traction_power_w, 0, s.max_acceleration_mps2),
        (
            -1,
            s.max_regen_force_n,
            s.max_regen_power_w,
            s.max_friction_force_n,
            s.max_deceleration_mps2,
        ),
    ]
    energy = np.clip(np.minimum(x, x[-1] - x) / 2, bottom, top)
    cuts = [time_cut(energy * share) for share in (1, 0.6, 0.3, 0.1, 0.03)]
    total = sparse.csr_array(np.r_[np.zeros(2 * n + 1), np.ones(n), -1][None])
    cost = np.r_[np.zeros(n + 1), dx, np.zeros(n), 1e3]  # the last is lateness, while cuts settle
    bounds = np.c_[np.r_[bottom, np.zeros(2 * n + 1)], np.r_[top, np.full(2 * n + 1, np.inf)]]
    for _ in range(40):
        blocks, sides = zip(*force_limits(forces, energy), *cuts, strict=True)
        matrix = sparse.block_array(blocks, format="csr")
        matrix.resize(matrix.shape[0], len(cost))
        found = linprog(cost, sparse.vstack([matrix, total]), np.r_[*sides, time_s], bounds=bounds)
        assert found.success, found.message
        energy = np.clip(found.x[: n + 1], bottom, top)
        speed = np.sqrt(2 * energy)
        if np.sum(2 * dx / (speed[:-1] + speed[1:])) < time_s * (1 + 5e-5):
            return dx @ found.x[n + 1 : 2 * n + 1] * inertia / 3.6e6
        cuts.append(time_cut(energy))
    raise AssertionError("the reference did not converge")

"""Each model as its formula is printed, in 60-digit arithmetic. It shares no code with the product."""

from functools import partial

from mpmath import ceil, exp, expm, gammainc, log, loggamma, matrix, mp, mpf, ncdf, quad

mp.dps = 60


def _truncated(survival):
    return lambda t, a, mu, s: a * (1 - survival((t - mu) / s) / survival(-mu / s))


def _truncated_below(cdf, survival):
    """The same, by whichever tail 60 digits can hold."""

    def mean(t, a, mu, s):
        if mu < t:
            return _truncated(survival)(t, a, mu, s)
        return a * (cdf((t - mu) / s) - cdf(-mu / s)) / survival(-mu / s)

    return mean


def _chiu(t, a, alpha, eta):
    return a * (exp((alpha + eta) * t) - 1) / (eta / alpha + exp((alpha + eta) * t))


def _dynamic(factor):
    def mean(t, a, alpha, eta, r, beta):
        with mp.workdps(25):
            phi = quad(lambda s: eta * factor(r * s) * (1 - exp(-beta * s)), [0, t])
        return a * (1 - exp(-alpha * t - phi))

    return mean


MEANS = {
    "goel_okumoto": lambda t, a, r: a * (1 - exp(-r * t)),
    "delayed_s": lambda t, a, r: a * (1 - (1 + r * t) * exp(-r * t)),
    "inflection_s": lambda t, a, r, beta: a * (1 - exp(-r * t)) / (1 + beta * exp(-r * t)),
    "two_stage": lambda t, a, r1, r2: a * (1 - (r1 * exp(-r2 * t) - r2 * exp(-r1 * t)) / (r1 - r2)),
    "imperfect_debugging": lambda t, a, r, p, q: a / (p * (1 - q)) * (1 - exp(-r * p * (1 - q) * t)),
    "weibull": lambda t, a, s, k: a * (1 - exp(-((t / s) ** k))),
    "gamma": lambda t, a, r, k: a * gammainc(k, 0, r * t, regularized=True),
    "log_normal": lambda t, a, mu, sigma: a * ncdf((log(t) - mu) / sigma),
    "log_logistic": lambda t, a, s, k: a / (1 + (t / s) ** -k),
    "pareto": lambda t, a, s, k: a * (1 - (1 + t / s) ** -k),
    "log_ev_max": lambda t, a, s, k: a * exp(-((t / s) ** -k)),
    "truncated_normal": _truncated_below(ncdf, lambda z: ncdf(-z)),
    "truncated_ev_max": _truncated_below(lambda z: exp(-exp(-z)), lambda z: 1 - exp(-exp(-z))),
    "truncated_ev_min": _truncated(lambda z: exp(-exp(z))),
    "musa_okumoto": lambda t, a, r: a * log(1 + r * t),
    "power_law": lambda t, a, k: a * t**k,
    "yamada_exponential": lambda t, a, rho, beta: a * (1 - exp(-rho * (1 - exp(-beta * t)))),
    "yamada_rayleigh": lambda t, a, rho, beta: a * (1 - exp(-rho * (1 - exp(-beta * t**2)))),
    "pham_nordmann_zhang": lambda t, a, b, alpha, beta: (
        a * ((1 - exp(-b * t)) * (1 - alpha / b) + alpha * t) / (1 + beta * exp(-b * t))
    ),
    "pham_zhang": lambda t, a, c, b, alpha, beta: (
        ((c + a) * (1 - exp(-b * t)) - a * b * (exp(-alpha * t) - exp(-b * t)) / (b - alpha))
        / (1 + beta * exp(-b * t))
    ),
    "error_dependency": lambda t, a, b, p, c: (
        a * (1 - p * exp(-b * t) - (1 - p) * exp(-p * c * (t - (1 - exp(-b * t)) / b)))
    ),
    "change_point": lambda t, a, r1, r2, tau: a * (1 - exp(-r1 * min(t, tau) - r2 * max(t - tau, 0))),
    "chiu_learning": _chiu,
    "chiu_linear": lambda t, a, alpha, eta, xi: _chiu(t, a, alpha, eta + xi * t),
    "chiu_exponential": lambda t, a, alpha, eta, xi: _chiu(t, a, alpha, eta * exp(xi * t)),
    "iqbal_negligence": lambda t, a, alpha, eta, eta1, tau: _chiu(t, a, eta1 * alpha - tau, eta),
    "dynamic_learning_exponential": _dynamic(exp),
    "dynamic_learning_linear": _dynamic(lambda x: 1 + x),
}

# The chance that a fault is found in period i, where the covariates' β·x is s.
_BASELINES = {
    "geometric": lambda i, b: b,
    "negative_binomial": lambda i, b: i * b**2 / (1 + b * (i - 1)),
    "weibull2": lambda i, b: 1 - b ** (2 * i - 1),
    "weibull3": lambda i, c, b: 1 - exp(-c * i**b),
    "s": lambda i, p, q: p * (1 - q**i),
    "truncated_logistic": lambda i, c, d: (1 - exp(-1 / d)) / (1 + exp(-(i - c) / d)),
    "ifr_sb": lambda i, c: 1 - c / i,
    "ifr_gsb": lambda i, c, alpha: 1 - c / (1 + alpha * (i - 1)),
}
CHANCES = {
    f"cox_{name}": lambda i, s, *values, h=h: 1 - (1 - h(i, *values)) ** exp(s)
    for name, h in _BASELINES.items()
} | {
    "factor_logit": lambda i, s, b0: 1 / (1 + exp(-b0 - s)),
    "factor_probit": lambda i, s, b0: ncdf(b0 + s),
    "factor_cloglog": lambda i, s, b0: 1 - exp(-exp(b0 + s)),
}


def by_periods(model, t, a, *values, effect=lambda i: 0):
    """The hazard is even within a period."""
    escapes = mpf(1)
    for i in range(1, int(ceil(t)) + 1):
        escapes *= (1 - CHANCES[model](mpf(i), effect(i), *values)) ** min(t - i + 1, 1)
    return a * (1 - escapes)


MEANS |= {model: partial(by_periods, model) for model in CHANCES}


def in_phases(t, *values):
    """α e^(Qt): the chance of being in each phase, from the weights and then the rates."""
    phases = len(values) // 2
    generator = matrix(phases)
    for j, rate in enumerate(values[phases:]):
        generator[j, j] = -rate
        if j + 1 < phases:
            generator[j, j + 1] = rate
    weights = [mpf(weight) for weight in values[:phases]]
    return list(matrix([weights]) / sum(weights) * expm(generator * t))


def phase_parameters(weights, rates):
    return {
        f"{name}_{j}": v for name, row in (("alpha", weights), ("r", rates)) for j, v in enumerate(row, 1)
    }


MEANS |= {f"phase_type_{k}": lambda t, a, *values: a * (1 - sum(in_phases(t, *values))) for k in (1, 2, 3)}
LONG_CHAINS = [
    f"phase_type_{k}" for k in range(4, 11)
]  # no data fix their parameters; see test_phase_type.py

# The chance that gap i outlasts x, and ordinary parameters for some 60 failures.
SURVIVALS = {
    "jelinski_moranda": lambda i, x, phi, N: exp(-phi * (N - i + 1) * x),
    "moranda_geometric": lambda i, x, D, k: exp(-D * k ** (i - 1) * x),
    "littlewood_verrall_linear": lambda i, x, alpha, beta0, beta1: (1 + x / (beta0 + beta1 * i)) ** -alpha,
    "littlewood_verrall_quadratic": lambda i, x, alpha, beta0, beta1: (
        (1 + x / (beta0 + beta1 * i**2)) ** -alpha
    ),
}
GAP_EXAMPLES = {
    "jelinski_moranda": {"phi": 0.02, "N": 75},
    "moranda_geometric": {"D": 2.0, "k": 0.96},
    "littlewood_verrall_linear": {"alpha": 2.5, "beta0": 1.0, "beta1": 0.15},
    "littlewood_verrall_quadratic": {"alpha": 2.5, "beta0": 1.0, "beta1": 0.004},
}

EFFORTS = {
    "exponential": lambda t, n, beta: n * (1 - exp(-beta * t)),
    "rayleigh": lambda t, n, beta: n * (1 - exp(-beta * t**2)),
    "weibull": lambda t, n, beta, m: n * (1 - exp(-beta * t**m)),
    "logistic": lambda t, n, big_a, alpha: n / (1 + big_a * exp(-alpha * t)),
    "generalized_logistic": lambda t, n, big_a, alpha, k: n / (1 + big_a * exp(-alpha * k * t)) ** (1 / k),
    "improved_logistic": lambda t, n, u, v, alpha: n * (1 - v * exp(-alpha * t)) / (1 + u * exp(-alpha * t)),
    "log_logistic": lambda t, n, s, beta: n / (1 + (t / s) ** -beta) if t else 0,
    "gompertz": lambda t, n, beta, c: n * exp(-beta * exp(-c * t)),
    "generalized_gompertz": lambda t, n, mu, eta, delta: n * (1 - exp(-mu * (exp(eta * t) - 1))) ** delta,
    "burr_x": lambda t, n, beta, theta: n * (1 - exp(-beta * t**2)) ** theta,
    "exponentiated_weibull": lambda t, n, beta, m, theta: n * (1 - exp(-beta * t**m)) ** theta,
    "gamma": lambda t, n, t_d: n * gammainc(3, 0, 2 * t / t_d, regularized=True),
}

# Ordinary parameters for a history of about 20 periods, chosen by hand.
EXAMPLES = {
    "goel_okumoto": {"r": 0.1},
    "delayed_s": {"r": 0.2},
    "inflection_s": {"r": 0.3, "beta": 8},
    "two_stage": {"r1": 0.12, "r2": 0.7},
    "imperfect_debugging": {"r": 0.1, "p": 0.8, "q": 0.1},
    "weibull": {"s": 11, "k": 1.7},
    "gamma": {"r": 0.25, "k": 2.6},
    "log_normal": {"mu": 2.1, "sigma": 0.8},
    "log_logistic": {"s": 9, "k": 2.2},
    "pareto": {"s": 12, "k": 1.5},
    "log_ev_max": {"s": 5, "k": 1.1},
    "truncated_normal": {"mu": 6, "sigma": 7},
    "truncated_ev_max": {"mu": 5, "s": 4},
    "truncated_ev_min": {"mu": 9, "s": 8},
    "musa_okumoto": {"r": 0.5},
    "power_law": {"k": 0.6},
    "yamada_exponential": {"rho": 2.5, "beta": 0.06},
    "yamada_rayleigh": {"rho": 2, "beta": 0.006},
    "pham_nordmann_zhang": {"b": 0.5, "alpha": 0.02, "beta": 3},
    "pham_zhang": {"c": 0.5, "b": 0.7, "alpha": 0.1, "beta": 4},
    "error_dependency": {"b": 0.4, "p": 0.35, "c": 0.3},
    "change_point": {"r1": 0.05, "r2": 0.17, "tau": 7.4},
    "chiu_learning": {"alpha": 0.04, "eta": 0.25},
    "chiu_linear": {"alpha": 0.27, "eta": -0.42, "xi": 0.012},
    "chiu_exponential": {"alpha": 0.27, "eta": -0.47, "xi": -0.04},
    "iqbal_negligence": {"alpha": 0.06, "eta": 0.25, "eta1": 0.9, "tau": 0.01},
    "dynamic_learning_exponential": {"alpha": 0.2, "eta": -0.3, "r": -0.12, "beta": 0.2},
    "dynamic_learning_linear": {"alpha": 0.03, "eta": 0.08, "r": 0.05, "beta": 0.3},
    "cox_geometric": {"b": 0.09},
    "cox_negative_binomial": {"b": 0.17},
    "cox_weibull2": {"b": 0.992},
    "cox_weibull3": {"c": 0.03, "b": 0.7},
    "cox_s": {"p": 0.2, "q": 0.8},
    "cox_truncated_logistic": {"c": 7, "d": 4},
    "cox_ifr_sb": {"c": 0.9},
    "cox_ifr_gsb": {"c": 0.95, "alpha": 0.01},
    "factor_logit": {"b0": -2.2},
    "factor_probit": {"b0": -1.3},
    "factor_cloglog": {"b0": -2.4},
    "phase_type_1": phase_parameters([1.0], [0.12]),
    "phase_type_2": phase_parameters([0.7, 0.3], [0.1, 0.6]),
    "phase_type_3": phase_parameters([0.5, 0.3, 0.2], [0.08, 0.35, 1.1]),
}
EFFORT_EXAMPLES = {
    "exponential": {"N": 30, "beta": 0.06},
    "rayleigh": {"N": 24, "beta": 0.005},
    "weibull": {"N": 26, "beta": 0.02, "m": 1.5},
    "logistic": {"N": 25, "A": 13, "alpha": 0.23},
    "generalized_logistic": {"N": 25, "A": 30, "alpha": 0.15, "kappa": 1.8},
    "improved_logistic": {"N": 30, "u": 4, "v": 0.9, "alpha": 0.13},
    "log_logistic": {"N": 35, "s": 15, "beta": 1.6},
    "gompertz": {"N": 30, "beta": 3.3, "c": 0.11},
    "generalized_gompertz": {"N": 26, "mu": 0.26, "eta": 0.1, "delta": 0.9},
    "burr_x": {"N": 27, "beta": 0.003, "theta": 0.7},
    "exponentiated_weibull": {"N": 27, "beta": 0.01, "m": 1.7, "theta": 0.8},
    "gamma": {"N": 25, "t_d": 8},
}


def of_time(models):
    """Those with a mean that is a function of time alone."""
    return [model for model in models if model.partition("@")[0] in EXAMPLES]


def example(model, a=100.0):
    """Parameters for any model of the catalogue."""
    law, _, curve = model.partition("@")
    params = {
        "a": a,
        **EXAMPLES[law],
        **{f"effort_{k}": v for k, v in EFFORT_EXAMPLES.get(curve, {}).items()},
    }
    return params | ({"c": params["c"] * a} if law == "pham_zhang" else {})


def log_likelihood(fit):
    """Of a calendar model, from its stored parameters."""
    params = [mpf(e.value) if e.log_value is None else exp(e.log_value) for e in fit.estimates().values()]
    data = fit.data

    def mean(t):
        return MEANS[fit.model](mpf(t), *params) if t else 0

    total, before = -mean(data.end), 0.0
    for time, count in zip(data.times.tolist(), data.counts.tolist(), strict=True):
        if count and data.kind == "counts":
            total += count * log(mean(time) - mean(before)) - loggamma(count + 1)
        elif count:
            step = mpf(time) * mpf("1e-20")
            total += count * log((mean(time + step) - mean(time)) / step)
        before = time
    return float(total)

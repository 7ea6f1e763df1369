"""The operations of a tape. They are plain integers, which Numba folds into the interpreter."""

CONSTANT, INPUT, TIME = range(3)
ADD, SUBTRACT, MULTIPLY, DIVIDE, LESS, WHERE = range(3, 9)
GAMMA_CDF, GAMMA_CDF_BY_SHAPE = range(9, 11)  # ln P(k, x), and its derivative in k
COLUMN, LOG_RUNNING_SUM, RUNNING_MEAN = range(11, 14)  # these take the times as the rows of a table
(
    EXP,
    LOG,
    EXPM1,
    LOG1P,
    LOG1MEXP,
    SOFTPLUS,
    EXPIT,
    X_MINUS_LOG1P,
    LOG_EXPREL,
    LOG_EXPREL_SLOPE,
    LOG_EXPREL_BEND,
    LOG_NORMAL_CDF,
    LOG_NORMAL_CDF_SLOPE,
    LOG_GAMMA,
    DIGAMMA,
) = range(14, 29)

"""The constants of `expect` and `fit`, each with its reason.

They may change in any release. A stored run does not depend on them. The constants of `integrate`
are not here, since its seeded results are fixed for good.
"""

from __future__ import annotations

# Goals

DEFAULT_BUDGET = 2**16
LONGEST_LANE = 2**24  # The limit of each replicate, if a tolerance comes without one.
COSTLY_BUDGET = 4096  # Nobody limits a cheap model to so few evaluations,
COSTLY_SECONDS = 60.0  # so such a budget stands for this cost.

# Time for thinking. The seconds are estimates for one core, and nothing is ever timed.

UNHURRIED_COST = 1.0  # From this cost on, the longest search is worth less than one evaluation.
CHEAP_SECONDS = 1e-8  # For each input of a plain formula, with making and summing its points.
# Of the time that the evaluations seem to take. A better net may halve it, but the forecast of
# their number is often several times too high.
THINKING_SHARE = 0.1
TOLERANCE_THINKING = 0.025  # A wait that nobody notices.
# A budget says that evaluations are scarcer than a moment's wait. This has a part for each
# coordinate, since a search in many of them takes longest and gains most, and a part in any case.
BUDGET_THINKING = (0.003, 0.35)
SWEEP_SECONDS = 3e-8  # Of a weighted search, for each sweep, coordinate and point.
COLUMN_SECONDS = (
    6e-5,
    6e-3,
)  # Of adding a column to its net: for each coordinate, and in any case.
SWEEP_OVERHEAD = 4  # A sweep takes as long as if it had so many more coordinates.
FITTED_SLOWNESS = 8.0  # How many times longer a sweep takes for a fitted objective.
FIT_SECONDS = 0.03  # Of fitting that objective, for each coordinate.
NODE_SECONDS = (6e-8, 5e-6)  # Of adding a node to a surrogate, in the same two parts.
TERM_SECONDS = 1.6e-10  # Of evaluating it, for each term, component and point.
CONTROLLED_NEED = 0.7  # A large surrogate mostly needs about this part of the points forecast.
CONTROL_SECONDS = 1.0  # A cheap model's budget is cut to what its control does in this time,
CONTROL_SHARE = 2.0  # plus so many times that of evaluating the whole budget.

# Batches

CHUNK_NUMBERS = 2**16  # Of points or of values, so that a chunk fits the second-level cache.
LEAST_CHUNK = 64  # Points, however large each is.
FIRST_BATCH = 64  # It is small, since a value may turn out to be a large array.
BYTES_PER_COMPONENT = 8.0 * 1024  # For its sums, its largest values, and a chunk being added.
ROUND_NUMBERS = 2**22  # The most coordinates in one round of a pilot, which is held in memory.
BATCH_SECONDS = 0.1  # For a function of one point: long enough to hide the cost of a batch.
BATCHES_IN_A_STAGE = 64  # Where they are shared among workers, saved or shown.
BATCHES_IN_FLIGHT = 256  # For an executor that does not tell its number of workers.
MOST_WAITING = 2**24  # Numbers that wait in memory for an earlier batch.
RETRY_SECONDS = 1.0  # A batch that took longer to fail is not run again to find the point.

# The sample

SOBOL_COLUMNS = 32
FIRST_LANE = 64  # From here on, each coordinate of the catalogue's sequences is stratified.
FIRST_CONTROLLED_STAGE = 2**15  # Enough points to show that a control leaves only rounding.
ROUNDED = 1.5  # An interval within this factor of its rounding would gain little from more points.
PROFILE_POINTS = 1024  # Jumps are sought among this many points, or a sixteenth of a stage.
NETS_DISAGREE = 4  # Standard errors by which two nets may differ before their blocks are doubted.

# What a sample may have missed

RARE_STEP = 16  # A step is rare if fewer than one point in this many lie beyond it.
# What a control leaves may lie in a few points. Of events that are seen only a few times, this
# many more may have been due than Student's interval allows for.
UNSEEN_EVENTS = 2.5
STRAY_RESIDUAL = 30  # A polynomial's largest residual is seldom more times its 64th largest.
ROUNDING_NOISE = 64  # Single residuals reach this many times the rounding of their mean.
SEARCH_FOR_EVENTS = 2**16  # Points that a met tolerance may spend on an event that is hardly seen.
SPARSE_POINTS = 8  # An event is hardly seen if the deviation of this rank
SPARSE_RATIO = 100  # is this many times below the largest.
# A tail whose k-th largest value falls like k^-index has no mean from the index 1 on, and no
# variance from 1/2 on. Among a hundred points or two, only the first can be told from a lognormal.
STEEP_INDEX = 0.7
STEEP_TAIL_SHARE = 12  # The index is estimated from one point in this many,
STEEP_TAIL_LEAST = 5  # if that makes at least so many,
STEEP_TAIL_POINTS = 24  # and from at most so many.

# The check of the tails and corners

BOLD_CLAIM = 1.0  # An interval below this many times f's deviation over n needs the check.
# The probabilities beyond the rungs of a ray, times the sample's size. A region as likely as the
# first is seldom missed, and one as unlikely as the last could hardly matter.
RAY_MASSES = (5.0, 0.25, 2.0**-7)
FLAT_RAY_MASSES = (*RAY_MASSES, 2.0**-14)  # Beside the tiny interval of a control, rarer ones do.
ATOM_RUNGS = 16  # A count's f may grow very fast, so its rays have up to so many rungs,
ATOM_RAY_STEP = 1 / 32  # whose probabilities fall by at most this ratio.
LIGHTEST_ATOM = 1e-15  # Unit numbers can hardly tell rarer values apart.
RAY_SCATTER = 0.5  # The deviation of the normal scores that a ray leaves alone.
CORNER_RAYS = 16  # All the corners of four inputs.
IDLE_CORNER_EFFECT = 0.25  # Of the mean effect. Even an input that seemed idle moves to a corner.
# A count is lopsided if its unmet values move its own mean by this many deviations of the others,
# over n. A geometric tail reaches about 20.
LOPSIDED = 50
CHECK_SHARE = 16  # The check takes at most one evaluation for this many of the sample,
SMALL_CHECK_SHARE = 6  # or one for this many,
SMALL_CHECK = 160  # up to so many. That serves some ten inputs.
EXTREME_SCORE = 3.3  # Past this normal score, or this near an end, lies one point in a thousand.
EXTREME_GAP = 5e-4  # A model may be undefined there and yet serve a small sample.

# The pilot's opening

LEAST_BUDGET = 1000  # With less, the trials would be too small to tell plans apart.
BUDGET_PER_COORDINATE = 8  # Screening alone takes one or two evaluations for each.
PILOT_COORDINATES = 4096  # Screening makes s points of s numbers.
PILOT_NUMBERS = 2**23  # The most values that the steps before the surrogate may store.
SAMPLE_SHARE = 0.25  # Of a limit. No pilot takes it from the sample.
GREATEST_SHARE = 2**14  # Evaluations for all steps but the surrogate. More have taught no more.
TOLERANCE_SHARE = 0.2  # Of the evaluations that a tolerance seems to need.
GLANCE_M = 7  # Log2 of the points that show whether a tolerance is loose.
LEAST_NEED = 4096  # It is loose if fewer seem to meet it,
LIKELY_HOPE = 0.25  # by a forecast with this hope.
TRIALS_IN_SHARE = 12  # There is room for about so many trials,
TRIAL_M = (6, 9)  # and log2 of their size lies in this range.

# Forecasts. A trial's lead is the power of n by which it is ahead of random points. The lines below
# were fitted to the errors of some fifty models between 2^8 and 2^14 points.

GREATEST_LEAD = 0.7
RATE_BY_LEAD = (1.2, 0.6)  # The slope and the intercept of the rate at which the error falls,
FITTED_RATE = (-0.2, 0.7)  # and of what a fitted net adds to it.
ORDERED_HOPE = 0.5  # The share of that which Sobol's net gets from a good order of its coordinates.
NORMAL_RATE = 1.1  # The normal quantile is singular at both ends, which caps the rate.
INTERVAL_NETS = 16  # An interval is about as wide as the error of a sixteenth of the points.
CLEAR_GAIN = 1 / 1.3  # Two levels of the same function differ by about this factor.

# Screening

# The most points that move, and the part of the share that they may take. A rotation wants many
# gradients, while a few points do for the effects.
GRADIENT_POINTS = (32, 3)
SCREENING_POINTS = (16, 24)
GRADIENT_COMPONENTS = 8  # Those whose gradients are kept.
GREATEST_EFFECT = 4.0  # A small step across a jump must not outweigh all else.
LEAST_EFFECTS = 0.02  # A variance is at most the sum of the effects, so below this jumps hide them.

# Singular ends, where f goes as a power of the gap

SMOOTH_EXPONENT = 0.9  # A smooth function has the exponent 1 or more.
LOGARITHMIC_EXPONENT = 0.1  # Within this of 0, a power cannot be told from a logarithm.
INFINITE_VARIANCE_EXPONENT = -0.4  # With a margin, since it is -1/2.
DIVERGENT_EXPONENT = -0.97  # From -1 on there is no mean.
GREATEST_POWER = 16
VISIBLE_DIGITS = 6  # A feature this many binary digits from an end is hit by many points.
END_EVALUATIONS = 400  # They pay for a few ladders and a trial, however small the share.
END_MARGIN = 2.0  # A small net misses the worst of an unbounded f, and so flatters it.
END_WEIGHTS = 8.0  # The greatest mean square of the Jacobian that a trial can still judge.
FEW_ENDS = 2  # So few unbounded ends are mapped together or not at all.

# Normal inputs

ROTATED_AXES = 32  # The most that are rotated or widened, since each costs s for every point.
LEADING_SHARE = 0.3  # With less on its first axis, no rotation or widening has been seen to pay.
# The variance that widening adds, shared among the axes as their effects are. More would damp the
# tails no better, and the weight's own variation would begin to tell.
ADDED_VARIANCE = 1.5
LEAST_ADDED_VARIANCE = 0.03
DOMAIN_REACH = 6.5  # In standard deviations. One point in 10^10 lies further out.
DOMAIN_DIAGONALS = 16

# Count inputs

FEW_ATOMS = 8  # With this many slots for each atom, every atom gets slots of its own.
ATOM_RUN_STEP = 1 / 16  # Otherwise each run of atoms in a tail is this much lighter than the last.
ATOM_WEIGHTS = 2.0  # The greatest mean square of the weights of all the coordinates together.
ATOM_MARGIN = 1.5  # The shares remove the error of the steps, which falls slowest of all.
STEP_ERROR = 0.5  # That error is about this many times the count's part of f's deviation, over n.

# The surrogate

SURROGATE_VARIABLES = 256
SURROGATE_TERMS = 2**17
SURROGATE_COEFFICIENTS = 2**22
# The first node lies this many standard deviations off the mean. A model is often flat, symmetric
# or singular through its very centre, and the grid would learn nothing there.
FIRST_NODE = 0.2
NORMAL_NODE_REACH = 7.0  # In standard deviations. Nodes further out would weigh nothing.
UNIFORM_NODES = 128  # Past these counts, the means of the polynomials lose their digits.
NORMAL_NODES = 24
OWN_NODES = 32
LEAST_STAGE = 64  # Nodes, so that a stage fills a small cluster.
DOUBLING_NODES = 1024  # Up to here a stage doubles the grid, and from here it adds half.
STAGE_MARGIN = 1.5  # By how much an earlier stage must be better to stay.
# A residual is made of terms of high degree, on which a small net is hardly better than random.
RESIDUAL_RATE = 0.5
SURROGATE_HOPE = 1.4  # An analytic function's residual falls ever faster.
CLEAR_LEAD = 2.0  # The factor by which it must then promise to win, times the active coordinates.
WATCHFUL_POINTS = 4096  # The net keeps up to so many, to find what the grid has missed.
VARIANCE_PER_DEGREE = 0.6  # What widening adds to a gaussian axis, for each degree of the residual.
CROWDED_DEGREE = 0.4  # From this mean degree on, a bounded axis gets more points near its ends.
WARP_CUTS = 2  # Lines along each coordinate,
WARP_PLACES = 10  # with this many points each,
WARP_DEGREE = 5  # of which a polynomial of this degree leaves enough to judge its misfit by.
# Any function gains a little from the best of many warps. A small gain is believed only where a
# clear one in another coordinate shows that f is of this kind.
CLEAR_WARP = 20
SMALL_WARP = 2.5

# Importance sampling: when to walk to a peak or an event, and for how long

PEAKED_SHARE = 1 / 16  # With fewer effective points, a mixture beats all the other steps together.
EVEN_SHARE = 0.5  # With more, a mixture could not halve the variance, and would only roughen f.
UNDERFLOW_RANGE = 30  # Values that span more e-folds are a peak's, whose zeros are underflows.
RIDGE_ENERGY = 0.95  # Gradients that hold this share along one direction call for a rotation.
LIKELY_EVENT = 0.75  # Above this chance, the other outcome is the one to resolve.
WALK_COORDINATES = 512  # A lobe has s² numbers, and fitting it takes s³ steps.
EVENT_ROUND = 128  # Points, of which a level keeps about twenty.
PEAK_ROUND = 256  # A peak needs all its variances too.
LEAST_ROUND = 16  # Fewer points cannot even show a direction.
FEWEST_ROUNDS = 16  # That a budget must hold. A chance of 1e-12 takes about seven.
FREE_ROUNDS = 14  # The worth of a walk that has arrived, where no budget has a remainder to spend.
MOST_ROUNDS = 48  # A walk that has not arrived by then is going nowhere.
WALK_SHARE = 0.6  # Of a budget, for a walk that has not arrived, since a net is useless until then.
LEAST_WALK_SHARE = 0.15  # A walk is worth halving the net, if that would leave it less.
SETTLED_ROUNDS = 6  # After so many rounds at the event, the mixture no longer improves.
STALLED_ROUNDS = 2  # After so many without a lower level, the margin leads nowhere.
LEAST_LOG_CHANCE = -70  # No model means anything by a chance of 1e-30.

# Fitting a mixture

MIXTURE_SLOTS = 64  # Its shares are multiples of 1 over this, so that a net gives them exactly.
SPARE_SLOTS = 2  # For the inputs' own law. No weight then exceeds 32.
LOST_DILUTION = 2  # The same bound where a walk found no event, and its lobes are a guess.
CLUSTER_COUNTS = (2, 3, 4, 6, 8)  # Of lobes to try. Each has a smaller net, so more seldom pay.
CLUSTER_POINTS = 1024  # More points would cost time, and add few effective ones.
CLUSTER_STARTS = 2  # Of k-means. The next round starts anew in any case,
CLUSTER_STEPS = 5  # so neither it nor expectation-maximisation need converge.
CLUSTER_GAIN = 0.01  # In the mean log density. It saves about 2 % of the second moment.
LEAST_MASS = 1e-3  # A lighter cluster is less than one of those points.
EFFECTIVE_SHARE = 1 / 4  # Of a round, which tempering keeps effective. Less loses separate peaks.
POWER_LEAP = 8  # The most by which a quadratic fit may raise the power: a third of the width.
LEAST_CURVATURE = 0.25  # A quadratic fit may at most double the width of a lobe.
QUADRATIC_TERMS = 1300  # Those of 50 inputs, which take a tenth of a second to fit.
MAP_KNOTS = 257  # A sixteenth of a standard deviation apart, which follows a density to 1e-3.
MAP_BREAKS = 9  # Of the spline for each axis. They resolve a Cauchy peak to a few per cent.
MAP_TERMS = 300  # Of all the splines together, which bounds the time of a fit,
POINTS_PER_TERM = 4  # and the effective points that each term needs, which bounds its noise.
MAP_STEPS = 6  # Of Newton's method, which starts from a least-squares fit.
MAP_DEPTH = 15  # Points whose weight is more e-folds below the largest say nothing of the mass.
TAIL_SHARE = 0.05  # Of an axis's heavy tails: the most, and what one input alone always gets.
LEAST_TAIL_SHARE = 1e-7  # In many dimensions each such share adds to the variance.
TAIL_PER_MISFIT = 0.3  # The worse a lobe fits, the more of its points go to its tails.
SMOOTH_VARIANCE = 0.3  # A lobe that leaves less is close enough to rely on those tails alone.

# The walk to a rare event

SCOUT_WIDTH = (
    3  # Over the root of s, added to the inputs' width. Wider points would have no weight.
)
LEVEL_SHARE = 0.15  # Of a round, below the next level. Each round then gains about a decade or two.
EVENT_SHARE = 1 / 8  # Of a round, kept effective. More lets in the wide points, and biases a lobe.
EVENT_POINTS = 40  # Effective ones, which place a lobe well enough to stop.
SHRINKAGE = 1.5  # A mean must stand so far above its noise, in squares, to turn a lobe's direction.
EVENT_WIDENING = 1.3  # Of a lobe's variances, since too narrow a lobe costs far more than too wide.
NARROW_VARIANCE = 0.7  # Below it, a lobe's axis needs heavy tails to keep its weights in bounds.
EVENT_TAILS = 0.5  # The bend of those tails, which moves 3 standard deviations out to 4.3.
EDGE_SPARE = 0.2  # Of a lobe, kept normal. It bounds the weights before the edge at 5 times theirs.
FEW_AXES = 16  # In more, a round can neither scout for a region nor measure its shape.
NARROW_HITS = 0.25  # A lobe meets a half-space half the time. So few hits speak for a small region.
NARROW_WIDENING = 1.4  # Of a normal lobe, which must cover such a region up to its edges.
MOST_BRANCHES = 8  # Each plane needs several times s points.
BRANCH_STEPS = 8  # Of fitting planes and sharing the points among them, which settles by then.
BRANCH_ERROR = 0.15  # Planes must leave so little of a smooth fit's squares to count as branches.
LEAST_BRANCH = 1e-5  # Of the chance. A plane's estimate of it may be a thousand times too low.
MOST_LOBES = 16  # So that each can have a few of the mixture's slots.

# The weighted sample

FOCUSED_POINTS = 512  # The fewest for a tolerance, times the second moment of the weights.
ROUGH_RATE = 0.75  # At which a net's error falls for an indicator, or for uneven weights.
LARGEST_LOG_TERM = 300  # So that the squares of the terms stay within range.
UNSEEN_TERMS = 1.5  # Of the rarest size, which a sample may well have too many or too few of.
CUT_SHARE = 1e-4  # Of the mass, at the inputs' last floats. Beyond them lies about as much again.
HEAVY_TERM = 150  # Times the mean. Up to there, the interval allows for a term that stands out.
HEAVY_SHARE = 0.05  # Of the sum. One term with more is a sign of mass that the pilot missed.

# The direction of a jump

JUMP_POINTS = 40  # For each input. They find the direction as closely as a payoff's bend allows,
JUMP_ROUNDS = 5  # since each round about halves its error.

# The net

FEW_VARIABLES = 12  # Up to here, Sobol's net is as good for a residual as a searched one.
IDLE_EFFECT = 0.01  # Of the mean effect. With far less, a net may give two inputs the same points.
WEIGHTED_SWEEPS = 8
FITTED_WORK = 100  # The sweeps for a fitted objective, times the coordinates,
FITTED_SWEEPS = (3, 12)  # within this range.
SEARCHED_M = 16  # The most columns that are searched together. The others follow one at a time.
TOLERANCE_M = 13  # The same for a tolerance, whose net must be good at many sizes.
LEAST_SEARCHED_M = 9  # A search of fewer gains too little.
SEARCH_WORK = 2**24  # Points times coordinates, which bounds the memory of a search.
SPARE_COLUMNS = 6  # For a costly model, whose budget may well be raised later.
SEARCHED_COLUMNS = 28
FITTED_COORDINATES = 20  # Past these, a fit learns too little of each to beat plain weights.
LARGEST_FITTED_M = 11  # Of the nets that a pilot observes for it.

# The lattice

# At equal sizes a searched net has less error, by a factor that about so many more points make up.
LATTICE_LEAD = 1.5
LATTICE_POINTS = 2**21  # Its search holds some thirty numbers for each point.
LATTICE_SECONDS = 3e-7  # Of that search, for each point and coordinate.
LATTICE_CHECK_SHARE = 50  # It leaves up to one evaluation in so many for a check of the tails.
# The spaces of functions that it is made for: from smooth and nearly additive to rough with strong
# interactions. Each has the share of kinks in its kernel, the sum of its weights, and the power of
# the effects that they follow.
LATTICE_SPACES = ((0.02, 0.05, 1.0), (0.02, 0.5, 1.0), (0.1, 2.0, 0.5))

# Fitting an objective

FIRST_FITTED_M = 9  # A smaller net shows too few Walsh coefficients.
DISTINCT_COORDINATES = 16  # A fit can tell so many apart.
RIVAL_MODELS_M = 10  # The last size at which a smooth and a rough model are both fitted.
# By how much a kind of model must lower the loss. Jumps, kinks and the first digit's own weight can
# stand in for any misfit, and then spoil the nets of an f that has no need of them.
MODEL_HANDICAPS = {"smooth": 0, "rough": 8, "repeating": 100}
SCORING_STEPS = {9: 10, 10: 7, 11: 6}  # By the size of the net, and 5 for larger ones.

# Few evaluations, of which every one teaches a polynomial and enters the estimate

FEW_SECONDS = 0.01  # The least cost of f. Fitting takes about a tenth of this for each point.
FEW_LEAST = 32  # Fewer points cannot both teach a polynomial and test it.
FEW_BUDGET = 2048  # Past this budget, the pilot's sparse grids and nets do better on a smooth f,
FEW_NEED = 8192  # and so they do for a tolerance that needs more points than this.
FEW_MOST = 2**16  # Points after which a goal is left to the pilot in any case.
FEW_GLANCE = 128  # Points that show whether f suits the pilot better.
GLANCES = (FEW_GLANCE, 512, 2048)  # A larger budget looks again, since some f are slow to show it.
WHOLE_NET_INPUTS = 20  # In more, a net searched for their weights repays being half as large.
SMOOTH_RESIDUAL = 2  # Over n. A polynomial that leaves less converges faster than the net does.
VERY_LOPSIDED = 10 * LOPSIDED  # A network follows a count's long tail, but not a leap beyond it.
NETWORK_HOPE = 6  # The networks of a whole budget err about so many times less than a glance's.
ROTATED_INPUTS = 8  # Rotating fewer normal inputs gains little at such budgets.
SUSPECT_MISS = 0.95  # The point nearest to a singular end has a residual above this quantile.
POINTS_FOR_AN_INPUT = 6  # With fewer, most points are nearest to some end, so that says nothing.
SUSPECT_GAP = 1e-14  # This near the end, even a logarithm
SINGULAR_RISE = 2.5  # exceeds the sample's largest deviation so many times.
FEW_RATE = 1.25  # The power of the points by which an interval shrinks, on a hopeful view.
WORTH_A_PILOT = 8  # Values are given up for a pilot only if so many times more are needed.
LONG_STEP = 5  # An interval that is so many times too wide will need at least twice the points.
MOST_KEPT = 2**20  # Points, if a tolerance for a distribution comes without a limit.
KEPT_NUMBERS = 2**23  # Of values, past which a mean is better made from sums.
DISTRIBUTION_BUDGET = 1024  # The default of `propagate`.

# Selecting that polynomial

FOLDS = 8  # Each fit then learns from most points. More folds only cost time.
LEGENDRE_DEGREE = 24  # The highest for a uniform input.
OTHER_DEGREE = 12  # Higher degrees of an unbounded input live where no point falls.
TRUSTED_SCORE = 7.0  # Unit numbers resolve a tail only up to about this normal score.
TRUSTED_MEAN = 1e-5  # A polynomial whose mean is less certain than this is left out.
TRUSTED_SQUARE = 1e-3  # So is one that has more of its mean square past that score.
LEAST_OWN_DEGREE = 3  # A count with fewer degrees left gets polynomials in its unit number.
# The next three are the core's `Preferences`. They gave the least error on smooth models, which
# changes little if one of them is halved or doubled.
RIDGE = 0.1
ORPHAN_WEIGHT = 0.4
IMPORTANCE = 0.05
BREADTH = 1000  # Candidates in inputs that have shown no effect yet, which bounds the time.
TERM_GROWTH = 6  # The candidates are ranked anew whenever the terms have grown by one part in this.
SHORTLIST = 8  # Candidates that are scored exactly, beyond two for each term that is to be added.
PATIENCE = (1.4, 12)  # The search ends at this multiple of the best number of terms, plus some.
TERMS_PER_POINT = 0.7  # Nearer to interpolation, a fit has always been worse.
MOST_TERMS = 400  # The time grows with the square of this,
MOST_TAUGHT = 4096  # and with the points. Any later ones only test the fit.
ROUGH_TERMS = 100  # Enough where the glances have shown that a polynomial converges slowly.
REFIT = (8 / 7, 7 / 4)  # The growth of a sample that is worth a new fit, the second
SLOW_FIT = 1024  # from this size on, where a fit takes a second or more.
TAUGHT_NUMBERS = 2**20  # Points times coordinates, which bounds the memory of the fits.
MOST_FITS = (16, 48)  # Past so many components, the first number of them stands for all.
FITTED_VALUES = 2**13  # Points times components, which sets that limit within its range.
LEAST_PIVOT = 1e-12  # A component that adds less to those chosen before it adds only rounding.
SOLVER_ROUNDING = 1e-14  # Of the range of f, what least squares may lose of an exact fit.

# Networks, for what a polynomial cannot follow

NETWORKS = 4  # Each leaves out a quarter of the points. Their average errs less than any of them.
NETWORK_COMPONENTS = 4  # Each needs networks of its own, so larger values get none.
NETWORK_FLOOR = 1e-3  # Of f's deviation. No network beats a polynomial that leaves less.
NETWORK_LEAD = 1.3  # The factor by which they must beat it, to repay the error of their mean.
UNITS = (3, 20)  # The least make one bent ridge, and the most take seconds to teach.
UNITS_PER_INPUT = 3  # Counting the constant as one. Few inputs seldom make many kinks.
UNITS_FOR_A_STEP = 4  # Kinks are far more common than jumps.
WEIGHTS_PER_POINT = 0.55  # With more, a network follows its points and little else.
WEIGHTS_BY_ROOT = 8.5  # Times the root of the points, which keeps 500 of them to half a second,
MOST_WEIGHTS = 320  # since the time grows with the square of the weights.
WEIGHT_DECAY = 1.0  # The prior precision of a weight. A factor of ten either way changes little.
FIRST_DAMPING = 0.1  # Of the sum of squares. It adapts within a few steps.
DAMPING_TRIALS = 8  # A step that fails so often has met the rounding.
FIRST_TAUGHT = 768  # Points, which are enough to find the kinks
NETWORK_STEPS = (50, 25)  # in the first of these numbers of steps. The second sharpens them.
NETWORK_BLOCK = 2**11  # Points of the net for their mean, whose units then fit the cache.
NETWORK_POINTS = 2**20  # The most points of that net, which take about half a second.
NETWORK_MEAN_ERRORS = 1.5  # The standard errors of its sixteenths, which overstate its own.

# The interval of a cross-fitted estimate

LEAST_BLOCKS = 7  # There are up to twice as many, since each is a whole net.
HALF_BLOCKS = 0.75  # Of the spread of blocks half as large, which is a floor for the interval.
SHARED_ERROR = 40  # With a fifth unexplained, a net has erred by over twice its blocks' interval.
BUDGET_CAUTION = 3  # A budget allows for that in any case, since width costs it nothing.
TINY_NET = 64  # So do fewer points than this, among which even products of two inputs are shared.
# How much a control must narrow the blocks of a whole net for half weight: for a tolerance, and for
# a budget. From an eighth of the net to all of it, f gains about the root of 8 on a rough residual.
WHOLE_NET_MARGIN = (2.0, 2.8)
CLEAR_TRUST = 0.85  # With less weight, a control is not worth the probes that would break that net.
AVERAGING_GAIN = 0.3  # The average polynomial errs by less than the folds' do, by half as a rule.
HEAVY_TAIL = 30  # Unseen values, for a farthest value with all of the variance. This keeps the
MOST_EVENTS = 12  # level on a tail that barely lacks a variance, which needs no more than these.
PROBES = (4, 24)  # The least and most points in the tails and corners,
PROBE_SHARE = 12  # and otherwise one for this many of the sample.
PROBE_MASS = 1e-6  # The probability beyond a probe.
PROBE_FLOOR = 0.005  # The weight of an expected miss there, against that of an unseen event,
PROBE_REACH = 20  # or if more, against the probe's own mass. Both cover a lognormal tail.
PROBE_SURPRISE = 100  # A smooth f seldom misses by so many times what the folds lead one to expect.
FORESEEN = 0.1  # Of the range of f, a hidden height that leaves no doubt of a heavy tail.

# An output's distribution

SURROGATE_NUMBERS = 2**25  # The work of sampling a surrogate: a million points, for few inputs,
PRECISE_SURROGATE = 1e-4  # or up to four million if it leaves less than this of the variance.
ROUGH_POINTS = 2**16  # Enough for a surrogate whose own error is far larger.
ROUGH_SHARE = 0.02  # Of the variance. A residual this large is half believed about an index.
PAIRED_BUDGET = 4096  # A smaller one is better spent on the polynomial alone.
LEAST_PAIRS = 128  # For each input. Fewer say no more than the residual's variance does.
PAIRED_RESIDUAL = 16  # Over n, the unexplained share from which pairs narrow an index's interval.

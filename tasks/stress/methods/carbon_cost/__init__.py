"""The method `carbon_cost`: the costs that `repricing` prices at once are charged as they fall due."""

from climrisk.tasks.stress.method import Method
from climrisk.tasks.stress.methods.repricing import PRICED_READS, PRICED_SETTINGS

NAME = "carbon_cost"

METHOD = Method(
    cases="climrisk.tasks.stress.methods.carbon_cost.cases:cases", reads=PRICED_READS, settings=PRICED_SETTINGS
)

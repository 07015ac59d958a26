"""A module here, named as its model and with `def join(world: World) -> DemoPart`, puts that model in the demo."""

INPUT_CHANGES = {
    "properties": ("terms", lambda rows: rows.assign(value=rows["value"] * 0.9)),
    "building_factors": ("emissions", lambda rows: rows.assign(kg_per_m2=rows["kg_per_m2"] * 1.2)),
    "hazards": ("scenarios", lambda rows: rows.assign(flood_depth_m=rows["flood_depth_m"] + 0.5)),
    "property_shocks": ("scenarios", lambda rows: rows.assign(change=rows["change"] * 1.5)),
}

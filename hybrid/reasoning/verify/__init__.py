"""The last stage: HermiT decides the possible answers, on small islands of the data.

May import derive, the plan and what the stages share.
"""

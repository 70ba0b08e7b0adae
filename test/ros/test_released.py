from posixpath import join

from released_surface import ENDPOINTS


def test_the_nodes_still_have_their_topics_and_services(rig):
    roles = {role for role, _ in ENDPOINTS}
    spaces = dict.fromkeys(roles, rig.namespace)
    spaces["map"] += "/alone"  # It would leave its topic to the simulator.
    for role, space in spaces.items():
        rig.start(role, namespace=space)

    def lost():
        names = rig.node.get_node_names_and_namespaces()
        missing = [role for role in roles if (f"ipolicy_{role}", spaces[role]) not in names]
        for (role, kind), released in () if missing else ENDPOINTS.items():
            ask = getattr(rig.node, f"get_{kind}_names_and_types_by_node")
            offered = {
                f"{name}:{types[0].split('/')[-1]}"
                for name, types in ask(f"ipolicy_{role}", spaces[role])
            }
            missing += {join(spaces[role], one) for one in released.split()} - offered
        return missing

    assert rig.wait(lambda: not lost(), 40), lost()

def test_decoders_are_compared_and_one_is_trained(cli, calibrated):
    (run,) = cli("patient", "show", "P1")["runs"]
    best, worst = cli("model", "compare", run["id"], "--decoder", "channel-nb", "--decoder", "auto")
    assert (best["decoder"], best["auc"]) == ("auto", cli("model", "list", "P1")[0]["auc"])
    assert cli("model", "train", run["id"][:8], "--decoder", "channel-nb")["auc"] == worst["auc"]
    assert [model["active"] for model in cli("model", "list", "P1")] == [True, False]
    assert cli("run", "analyse", run["id"])["shown"] == ["Pz", "PO7"]

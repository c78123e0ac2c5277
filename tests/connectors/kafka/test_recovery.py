"""Whatever happens to workers or the broker, the records are those of the embedded engine."""

import json
import random
import signal
import time

from tests.support.cluster import BOOKINGS, SHELF, shop_events, until
from tests.support.crashing import POINTS


def both(rng, count):
    return [event | {"operator": rng.choice(["shelf", "hall"])} for event in shop_events(rng, count)]


def test_kill_at_each_step_of_a_checkpoint(cluster):
    rng = random.Random(1)
    cluster.configure(shelf=SHELF, hall=BOOKINGS)
    first = cluster.worker().ready()
    cluster.send(both(rng, 200), flush_every=10)
    cluster.settle()
    first.stop()
    for point, count in [*((point, 1) for point in POINTS), ("chunk", 3), ("output", 2), ("closing", 4)]:
        worker = cluster.worker(module=("tests.support.crashing", point, str(count)))
        for _ in range(300):
            cluster.send(both(rng, 30), flush_every=10)
            time.sleep(0.3)
            if worker.process.poll() is not None:
                break
        assert worker.ended() == -signal.SIGKILL, worker.log
    cluster.worker()
    cluster.assert_same_as_embedded()
    assert sum(cluster.ends("solutions").values()) > len(cluster.expected), "nothing was replayed"


def test_workers_join_and_leave_under_load(cluster):
    rng = random.Random(2)
    cluster.configure(partitions=4, shelf=SHELF)

    def feed_until(condition):
        until(lambda: cluster.send(shop_events(rng, 40, keys=12), flush_every=10) or condition())

    first = cluster.worker("--checkpoint-seconds", "600").ready()
    second = cluster.worker("--checkpoint-seconds", "600")
    feed_until(lambda: "ready;" in second.log)
    first.ready(times=2).process.terminate()
    feed_until(lambda: "[0,1,2,3]" in second.log)
    assert first.ended() == 0
    cluster.send(shop_events(rng, 100, keys=12))
    third = cluster.worker().ready()
    second.stop()
    cluster.assert_same_as_embedded()
    assert sum(cluster.ends("solutions").values()) == len(cluster.expected), "a handover replayed events"
    assert "restored" in third.log


def test_a_worker_frozen_past_its_timeout_and_resumed(cluster):
    rng = random.Random(3)
    cluster.configure(shelf=SHELF, hall=BOOKINGS)
    frozen = cluster.worker("--checkpoint-seconds", "2").ready()
    cluster.send(both(rng, 3000), flush_every=20)
    frozen.process.send_signal(signal.SIGSTOP)
    other = cluster.worker()
    for _ in range(3):
        cluster.send(both(rng, 300), flush_every=20)
        cluster.settle()
    frozen.process.send_signal(signal.SIGCONT)
    cluster.send(both(rng, 300), flush_every=20)
    frozen.ready(times=2)
    other.kill()
    cluster.send(both(rng, 300), flush_every=20)
    cluster.assert_same_as_embedded()


def test_a_solve_longer_than_the_session_keeps_the_worker_in_its_group(cluster):
    rng = random.Random(6)
    cluster.configure(partitions=1, survey='kind = "label"\nk = 20')
    edges = [{"op": "insert", "id": edge, "between": rng.sample(range(3000), 2)} for edge in range(9000)]
    cluster.send([*edges, {"op": "solve"}])
    worker = cluster.worker("--session-timeout", "2")
    cluster.settle()
    # As many solves as fill two sessions on this machine, in one message, which nothing interrupts.
    events, started = [], time.process_time()
    while time.process_time() - started < 4:
        events += [{"op": "delete", "id": len(events)}, {"op": "solve"}]
        cluster.expect(events[-2:])
    cluster.produce("events", [(b"default", "\n".join(map(json.dumps, events)).encode())])
    cluster.assert_same_as_embedded()
    worker.stop()
    assert worker.log.count("ready;") == 1


def test_a_broker_restart(broker, cluster):
    rng = random.Random(4)
    cluster.configure(shelf=SHELF)
    worker = cluster.worker().ready()
    impatient = cluster.worker("--broker-timeout", "3").ready()
    cluster.send(shop_events(rng, 3000), flush_every=20)
    broker.stop()
    try:
        assert broker.address in impatient.refusal()
    finally:
        broker.start()
    cluster.send(shop_events(rng, 500), flush_every=20)
    cluster.assert_same_as_embedded()
    worker.stop()


def test_an_id_and_an_expiry_across_restarts(cluster):
    cluster.configure(shelf=SHELF)
    lives = [
        [
            {"op": "insert", "id": "lamp", "features": [1, 2], "time": 100},
            {"op": "insert", "id": "offer", "features": [3], "expires": 200},
            {"op": "delete", "id": "lamp"},
        ],
        [{"op": "insert", "id": "lamp", "features": [4]}, {"op": "advance", "time": 200}],
    ]
    for events in lives:
        cluster.send(events)
        worker = cluster.worker()
        cluster.assert_same_as_embedded()
        worker.kill()
    assert [(record["added"], record["removed"]) for record in cluster.records()[-2:]] == [
        (["lamp"], []),
        ([], ["offer"]),
    ]


def test_a_key_of_100_000_items_is_restored_and_not_written_again(cluster):
    rng = random.Random(5)
    cluster.configure(partitions=1, shelf=SHELF)
    items = [{"op": "insert", "id": item, "features": rng.sample(range(10**5), 5)} for item in range(100_000)]
    cluster.send(items)
    worker = cluster.worker("--checkpoint-seconds", "5")
    cluster.settle()
    worker.kill()
    stored = cluster.messages("checkpoints")
    assert sum(len(message.value or b"") for message in stored) > 2 * 2**20

    cluster.worker()
    cluster.send([{"op": "insert", "key": "small", "id": 1, "features": [1]}])
    cluster.settle()
    later = [message for message in cluster.messages("checkpoints") if message.offset > stored[-1].offset]
    assert 0 < sum(len(message.value or b"") for message in later) < 10_000
    cluster.send([{"op": "delete", "id": item} for item in cluster.engine.solution()["selected"]])
    cluster.assert_same_as_embedded()

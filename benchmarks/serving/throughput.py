"""The rate at which the daemon takes scans, beside subscribers, other streams and exports."""

from concurrent.futures import ThreadPoolExecutor

from serving.load import create, export, feed, medians, report, running, scene, subscribe


def subscribers():
    config, scans = scene(600)
    received = {}

    def rate(count, number):
        create(daemon, name := f"{count}-{number}", config)
        wait = subscribe(daemon, name, count, scans[-1]["time"])
        seconds = feed(daemon, name, scans)
        received[count] = wait()[0] / seconds
        return len(scans) / seconds

    with running() as daemon:
        one, hundred = medians(lambda number: rate(1, number), lambda number: rate(100, number))
    detail = (
        f"{hundred:.0f} and {one:.0f} scans/s; each of the 100 gets {received[100]:.0f} revisions/s, merged"
    )
    report("Feed rate, 100 subscribers ÷ 1", hundred / one, detail)


def streams():
    config, scans = scene(600)

    def rate(count, number):
        names = [f"{count}-{number}-{each}" for each in range(count)]
        for name in names:
            create(daemon, name, config)
        return count * len(scans) / max(pool.map(lambda name: feed(daemon, name, scans), names))

    with running() as daemon, ThreadPoolExecutor() as pool:
        one, two = medians(lambda number: rate(1, number), lambda number: rate(2, number))
    report("Throughput, 2 busy streams ÷ 1", two / one, f"{two:.0f} and {one:.0f} scans/s")


def reading():
    config, scans = scene(2000)
    stretches = (scans[start : start + 200] for start in range(800, 2000, 200))

    def beside_exports(_):
        feeding = pool.submit(feed, daemon, "crowd", next(stretches))
        while not feeding.done():
            export(daemon)
        return feeding.result()

    with running() as daemon, ThreadPoolExecutor() as pool:
        create(daemon, "crowd", config)
        feed(daemon, "crowd", scans[:800])
        alone, beside = medians(lambda _: feed(daemon, "crowd", next(stretches)), beside_exports)
    detail = f"{200 / beside:.0f} and {200 / alone:.0f} scans/s"
    report("Feed rate, during exports ÷ alone", alone / beside, detail)

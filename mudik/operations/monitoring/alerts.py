"""Each condition that needs a person, as a function of what the ledger holds."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np

from mudik.months import format_month, format_months
from mudik.notes import Note
from mudik.operations.ledger import Observation, Publication, Run, Standing
from mudik.operations.monitoring.scoring import Scored, accuracy
from mudik.operations.policy import Policy, Schedule, Thresholds
from mudik.operations.publishing import held_back, revisions, set_aside
from mudik.series import Series
from mudik.wording import note

_BIAS_MONTHS = range(3, 7)
_LARGEST_BIAS_SIGMAS = 2.5
"""A larger miss counts as this much, so that one outlier cannot pass for a bias."""
_NAIVE_MONTHS = 6

EVENTS = (
    "awaiting-approval",
    "data-held",
    "far-outside",
    "history-revised",
    "history-shortened",
    "series-failed",
    "value-set-aside",
)
"""The codes of alerts that are about one event, so that another message is another alert."""

REGISTRY_BEHIND = Note(
    "registry-behind",
    "MLflow's champion aliases have not caught up with what was published. The next retraining or "
    "monitor run that reaches MLflow moves them.",
    "Alias champion di MLflow belum mengikuti terbitan terakhir. Pelatihan ulang atau pemantauan "
    "berikutnya yang dapat menghubungi MLflow akan memindahkannya.",
)
NOTHING_PUBLISHED = Note(
    "nothing-published",
    "Nothing has been published from this home yet. `mudik run` publishes what mudik.toml lists.",
    "Belum ada yang diterbitkan dari folder ini. `mudik run` menerbitkan isi mudik.toml.",
)


def run_failed(run: Run, policy: Policy) -> Note:
    when = f"{policy.schedule.local(run.started):%Y-%m-%d %H:%M}"
    if run.kind == "monitor":
        en, id_ = f"The monitor run of {when} failed", f"Pemantauan pada {when} gagal"
        return Note("monitor-failed", f"{en}: {run.error}", f"{id_}: {run.error}")
    en, id_ = f"The retraining of {when} failed", f"Pelatihan ulang pada {when} gagal"
    return Note("run-failed", f"{en}: {run.error}", f"{id_}: {run.error}")


def source_failed(message: str) -> Note:
    en, id_ = "A source could not be read", "Sumber data tidak dapat dibaca"
    return Note("source-failed", f"{en}: {message}", f"{id_}: {message}")


def config_invalid(message: str) -> Note:
    en, id_ = "The configuration cannot be used", "Konfigurasi tidak dapat dipakai"
    return Note("config-invalid", f"{en}: {message}", f"{id_}: {message}")


def ledger_unusable(message: str) -> Note:
    en, id_ = "The record of production cannot be used", "Catatan produksi tidak dapat dipakai"
    return Note("ledger-unusable", f"{en}: {message}", f"{id_}: {message}")


def webhook_failed(reason: str) -> Note:
    return Note(
        "webhook-failed",
        f"Messages could not be sent ({reason}). The next run sends them again.",
        f"Pesan gagal dikirim ({reason}) dan akan dikirim ulang pada proses berikutnya.",
    )


def is_misdated(run: Run, now: datetime) -> bool:
    """Whether it ran under a clock that was fast."""
    return run.finished > now + timedelta(hours=1)


def overdue(last: Run, policy: Policy, now: datetime) -> Iterator[Note]:
    if is_misdated(last, now):
        when = f"{policy.schedule.local(last.finished):%Y-%m-%d %H:%M}"
        yield Note(
            "run-overdue",
            f"The last retraining is dated {when}, which is in the future, so another may be "
            "overdue. Check the clock, and use `mudik run`.",
            f"Pelatihan ulang terakhir bertanggal {when}, yang belum tiba, sehingga jadwal "
            "berikutnya mungkin terlewat. Periksa jam komputer, lalu jalankan `mudik run`.",
        )
        return
    due = policy.schedule.retraining_after(last.finished)
    if (now - due).total_seconds() > 3600 * policy.alerts.overdue_hours:
        when = f"{due:%Y-%m-%d %H:%M}"
        yield Note(
            "run-overdue",
            f"The retraining due at {when} has not run to its end. Is `mudik up` running?",
            f"Pelatihan ulang yang dijadwalkan pada {when} belum terlaksana. Apakah `mudik up` "
            "berjalan?",
        )


def not_published(standing: Standing) -> Iterator[Note]:
    if standing.months_aside:
        yield set_aside(standing)
    if standing.accepted:
        yield note("release-pending")
    elif standing.withheld:
        yield held_back(standing)
    elif standing.waiting:
        yield standing.waiting
    elif standing.result == "failed":
        en, id_ = "No new forecast was published", "Prakiraan baru tidak diterbitkan"
        yield Note("series-failed", f"{en}: {standing.message}", f"{id_}: {standing.message}")


def held(standing: Standing) -> Iterator[Note]:
    """For the record: the operator asked for it."""
    if standing.held:
        yield Note(
            "held",
            "Rolled back: retraining keeps this specification until `mudik rollback NAME "
            "--release`, or a change of its settings.",
            "Dikembalikan ke versi sebelumnya: spesifikasi ini dipertahankan sampai `mudik "
            "rollback NAME --release` dijalankan atau pengaturannya diubah.",
            warning=False,
        )


def stale(
    seen: Observation, schedule: Schedule, limits: Thresholds, now: datetime
) -> Iterator[Note]:
    waited, last = now - seen.arrived, format_month(seen.data.end)
    lag = schedule.month(now) - seen.data.end
    if lag > limits.stale_months:
        yield Note(
            "data-stale",
            f"The data ends in {last}, {lag} months ago.",
            f"Data berakhir pada {last}, {lag} bulan yang lalu.",
        )
    elif waited / timedelta(days=1) > limits.stale_days:
        yield Note(
            "data-stale",
            f"The data still ends in {last}: no new month has arrived for {waited.days} days.",
            f"Data masih berakhir pada {last}: tidak ada bulan baru selama {waited.days} hari.",
        )


def changed_history(
    data: Series, publications: Sequence[Publication], limits: Thresholds
) -> Iterator[Note]:
    """Against the data as it stood before its last month arrived, when it did, and at the last
    publication. So the alert ends when the history is restored, or the next month leaves it be."""
    kept = [each.data for each in publications if not each.withdrawn]
    before = [old for old in kept if old.end < data.end][-1:]
    arrival = [old for old in kept if old.end == data.end][:1]
    lost: set[int] = set()
    revised: dict[int, float] = {}
    for old in (*before, *arrival, *kept[-1:]):
        lost.update(old.months[~np.isnan(old.values) & np.isnan(data.at(old.months))].tolist())
        changes = revisions(old, data)
        large = changes > limits.revision_percent
        revised |= zip(old.months[large].tolist(), changes[large].tolist(), strict=True)
    if lost:
        months = format_months(lost)
        yield Note(
            "history-shortened",
            f"The source no longer has values for {months}.",
            f"Sumber data tidak lagi memuat nilai untuk {months}.",
        )
    if revised:
        months, most = format_months(revised), f"{max(revised.values()):.1f}%"
        yield Note(
            "history-revised",
            f"The source revised {months}, by up to {most}.",
            f"Sumber data merevisi {months}, hingga {most}.",
        )


def far_outside(scored: Sequence[Scored], limits: Thresholds) -> Iterator[Note]:
    """Among the months that arrived last. The forecast holds the holiday, so its peak is none."""
    latest = [each for each in scored if each.cutoff == scored[-1].cutoff]
    worst = max(latest, key=lambda each: abs(each.sigmas), default=None)
    if worst and abs(worst.sigmas) > limits.outside_sigmas:
        month, actual, forecast = format_month(worst.month), worst.actual, worst.forecast
        en, id_ = _side(worst)
        yield Note(
            "far-outside",
            f"The value for {month}, {actual:.10g}, is far {en} the 95% interval of its forecast, "
            f"{forecast:.7g}.",
            f"Nilai {month}, {actual:.10g}, jauh di {id_} selang 95% prakiraannya, {forecast:.7g}.",
        )


def bias(scored: Sequence[Scored], limits: Thresholds) -> Iterator[Note]:
    """The last k misses z share a sign, and |sum(z)| / sqrt(k) passes the threshold."""
    for count in reversed(_BIAS_MONTHS[: max(len(scored) - _BIAS_MONTHS[0] + 1, 0)]):
        recent = scored[-count:]
        z = np.clip([each.sigmas for each in recent], -_LARGEST_BIAS_SIGMAS, _LARGEST_BIAS_SIGMAS)
        one_sided = (z > 0).all() or (z < 0).all()
        if one_sided and abs(z.sum()) > limits.bias_sigmas * math.sqrt(count):
            months, (en, id_) = format_months(each.month for each in recent), _side(recent[-1])
            yield Note(
                "bias",
                f"The actual values were {en} the forecast {count} months in a row: {months}.",
                f"Nilai aktual berada di {id_} prakiraan {count} bulan berturut-turut: {months}.",
            )
            return


def worse_than_naive(scored: Sequence[Scored], limits: Thresholds) -> Iterator[Note]:
    live = accuracy(scored)
    if not live or len(scored) < _NAIVE_MONTHS:
        return
    rounding = 1e-6 * max(abs(each.actual) for each in scored)
    if live.error > limits.naive_ratio * live.naive_error + rounding:
        count, ours, naive = len(scored), f"{live.error:.7g}", f"{live.naive_error:.7g}"
        yield Note(
            "worse-than-naive",
            f"Over the last {count} months the forecasts missed by {ours} on average, and last "
            f"year's values by only {naive}.",
            f"Selama {count} bulan terakhir prakiraan meleset rata-rata {ours}, sedangkan nilai "
            f"tahun sebelumnya hanya {naive}.",
        )


def _side(scored: Scored) -> tuple[str, str]:
    return ("above", "atas") if scored.sigmas > 0 else ("below", "bawah")

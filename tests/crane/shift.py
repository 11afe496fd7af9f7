"""The crane at work, in SimPy. Runs, the emulator and validation all use this one model."""

from collections import Counter, deque

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.vocabulary.course import stops_in
from racktwin.warehouse.vocabulary.mirror import Move, SimulatedShift, Task


class Shift(SimulatedShift):
    def __init__(self, site, orders, course):
        super().__init__(env := Environment(0))
        self._site, self._course = site, course
        self._stock, self._tasks = Counter(orders.stock), []
        self._place_of = {sku: place for place, sku in orders.stock}
        env.process(self._work(env, deque(orders.lines)))

    def stock(self):
        return dict(+self._stock)

    def _news(self):
        news, self._tasks = self._tasks, []
        return news

    def _work(self, env, coming):
        waiting, outages = [], stops_in(self._course.outages_of("crane"))
        while coming or waiting:
            ready_ms = env.now if waiting else max(env.now, ms(coming[0].time_s))
            yield env.timeout(outages.first_free(ready_ms) - env.now)
            while coming and ms(coming[0].time_s) <= env.now:
                waiting.append(coming.popleft())
            is_by_distance = self._course.rule_at(env.now) == "nearest"
            line = min(waiting, key=self._distance_m) if is_by_distance else waiting[0]
            waiting.remove(line)
            if self._stock[self._place_of.get(line.sku), line.sku] < line.quantity:
                self.refused.append(line.row)
            else:
                yield env.timeout(self._serve(line, env.now) - env.now)

    def _distance_m(self, line):
        return self._site.round_trip_m(self._place_of.get(line.sku, "bin-0"))

    def _serve(self, line, now_ms):
        crane, place = self._site.crane, self._place_of[line.sku]
        back_ms = now_ms + ms(self._distance_m(line) / crane.speed_m_s)
        end_ms = back_ms + ms(crane.pick_s)
        self._stock[place, line.sku] -= line.quantity
        taken = Move(line.sku, line.quantity, place, "")
        self._tasks += [
            Task("crane", "fetch", now_ms / 1000, back_ms / 1000, place),
            Task("crane", "pick", back_ms / 1000, end_ms / 1000, "crane", (taken,), (line.row,), True),
        ]
        return end_ms

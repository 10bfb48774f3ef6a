; An environment that acts by itself. A rule fires at every step at which its precondition holds,
; whatever the plan does. Time matters then, so the plan has a horizon: the goal must hold after
; exactly that many steps.
(define (domain kitchen)
  (:requirements :negative-preconditions :non-deterministic)
  (:predicates (stove-on) (warm) (hot) (boiled-over) (lid-off) (served))

  (:action light-stove :effect (stove-on))
  (:action turn-off :precondition (stove-on) :effect (not (stove-on)))
  (:action lift-lid :effect (lid-off))
  (:action serve :precondition (and (hot) (not (stove-on))) :effect (served))

  ; Milk on a lit stove gets warm in one step and hot in the next.
  (:rule warms :precondition (stove-on) :effect (warm))
  (:rule heats :precondition (and (stove-on) (warm)) :effect (hot))

  ; Hot milk under a lid may boil over. The plan must be safe if it does.
  (:rule boils
    :precondition (and (hot) (not (lid-off)))
    :effect (oneof (boiled-over) (and))))

; Sensing and nondeterminism together. A match may fail to light, and the plan learns that only by
; looking, so it has to loop: try, look, try again. Such a plan is *strong-cyclic*: it can always
; still finish. With --guarantee strong there is none.
(define (domain camp-fire)
  (:requirements :negative-preconditions :non-deterministic)
  (:predicates (wood-wet) (burning) (tea-made))

  (:action feel-wood :observe (wood-wet))
  (:action fetch-dry-wood :precondition (wood-wet) :effect (not (wood-wet)))

  ; Wet wood never catches. Striking matches at it would be a loop without a way out.
  (:action strike-match
    :effect (when (not (wood-wet)) (oneof (burning) (and))))

  (:action watch-fire :observe (burning))
  (:action make-tea :precondition (burning) :effect (tea-made)))

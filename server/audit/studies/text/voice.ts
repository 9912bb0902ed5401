import type { Study } from '../study';

interface Audited {
  train: string;
  feeding: string;
  loss: number;
  isSampled: boolean;
}

/** The verdict's words for a language model. */
export function voiceOf(audited?: Audited): Study['voice'] {
  return {
    caveats: audited ? caveatsOf(audited) : [],
    cures: [
      'Retrain so that it memorises less: remove repeated texts, and use fewer epochs, a lower learning rate or a small adapter. Then audit again.',
      'Take names, numbers and other secrets out of the texts before training. The tinted tokens show what it remembers best.',
    ],
    toAttack: 'Give texts that the model never saw with --test, and run the membership attacks, such as text.ez-mia.',
  };
}

function caveatsOf({ train, feeding, loss, isSampled }: Audited): string[] {
  return [
    `This is no guarantee. A model can still repeat a few of its texts word for word${isSampled ? ', above all those that training saw many times' : ''}, and nothing here covers the base model's own training data.`,
    `It holds only if the model was trained on ${train}, read as here (${feeding}). If training ended with a loss well below ${loss.toFixed(2)} on those texts, it is void.`,
  ];
}

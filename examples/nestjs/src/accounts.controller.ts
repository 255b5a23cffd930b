import { Body, Controller, Param, ParseIntPipe, Post } from '@nestjs/common';
import { AccountsService, TransferService } from './accounts.service.js';

@Controller()
export class AccountsController {
  constructor(
    private readonly accounts: AccountsService,
    private readonly transfers: TransferService,
  ) {}

  @Post('accounts/:id')
  open(@Param('id', ParseIntPipe) id: number) {
    return this.accounts.open(id);
  }

  @Post('interest')
  payInterest(@Body('percent', ParseIntPipe) percent: number) {
    return this.accounts.payInterest(percent);
  }

  @Post('transfers')
  transfer(
    @Body('from', ParseIntPipe) from: number,
    @Body('to', ParseIntPipe) to: number,
    @Body('amount', ParseIntPipe) amount: number,
  ) {
    return this.transfers.transfer(from, to, amount);
  }
}

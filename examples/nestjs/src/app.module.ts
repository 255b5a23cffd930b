import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { FlushpointModule } from 'flushpoint/nestjs';
import { Account } from './account.js';
import { AccountsController } from './accounts.controller.js';
import { AccountsService, TransferService } from './accounts.service.js';

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [Account],
      synchronize: true,
    }),
    TypeOrmModule.forFeature([Account]),
    FlushpointModule.forRoot(),
  ],
  controllers: [AccountsController],
  providers: [AccountsService, TransferService],
})
export class AppModule {}
